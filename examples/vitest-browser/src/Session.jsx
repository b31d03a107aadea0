import { useEffect, useState } from 'react';

const IDLE_MS = 15 * 60_000;

export function Session() {
  const [clicks, setClicks] = useState(0);
  const [hasExpired, setExpired] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setExpired(true), IDLE_MS);
    return () => clearTimeout(timer);
  }, [clicks]);

  if (hasExpired) return <p role="alert">Signed out</p>;
  return <button onClick={() => setClicks(clicks + 1)}>Stay signed in</button>;
}
