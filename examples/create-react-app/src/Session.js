import { useEffect, useState } from 'react';

export default function Session() {
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setOver(true), 3_600_000);
    return () => clearTimeout(timer);
  }, []);
  return <p>{isOver ? 'Signed out' : 'Signed in'}</p>;
}
