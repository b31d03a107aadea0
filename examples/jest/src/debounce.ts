export function debounce<T>(action: (value: T) => void, quietMs: number): (value: T) => void {
  let timer: ReturnType<typeof setTimeout>;
  return (value) => {
    clearTimeout(timer);
    timer = setTimeout(action, quietMs, value);
  };
}
