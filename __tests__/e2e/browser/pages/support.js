export const HOUR = 3_600_000;

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const frame = () => new Promise((resolve) => requestAnimationFrame(resolve));
export const event = (target, type) =>
  new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
export const slow = (name) => `${location.origin}/slow/${name}?${Math.random()}`;
export const scriptUrl = (code) =>
  URL.createObjectURL(new Blob([code], { type: 'text/javascript' }));

const added = [];

export function add(tag, properties = {}, parent = document.body) {
  const element = Object.assign(document.createElement(tag), properties);
  added.push(element);
  return parent.appendChild(element);
}

export const removeAdded = () => added.splice(0).forEach((element) => element.remove());

/** Whether the work beats a timeout of three seconds. */
export async function beatsTimeout(work) {
  let timer;
  const late = new Promise((resolve) => (timer = setTimeout(resolve, 3000, false)));
  const result = await Promise.race([Promise.resolve(work()).then(() => true), late]);
  clearTimeout(timer);
  return result;
}
