// Talking to the server. Its errors are plain text.

export const $ = (selector) => document.querySelector(selector);

export async function ask(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Error("the server does not answer. Is slash-pitch review still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.headers.get("Content-Type").includes("json") ? response.json() : response.arrayBuffer();
}

export function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function clock(seconds, digits = 0) {
  const rounded = Number(seconds.toFixed(digits));
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
