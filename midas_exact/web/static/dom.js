// Small helpers that every part of the page uses.
import { word } from "./words.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const button = (label, onclick, className = "") => element("button", { type: "button", onclick, className }, label);

export const removeButton = (name, onclick) => Object.assign(button("✕", onclick, "quiet"), { ariaLabel: word("remove", name) });

// Only for HTML from the engine, which has escaped whatever the user typed.
export const parsed = (html) => element("template", { innerHTML: html }).content;

// Runs one call of `work` at a time. Calls that come meanwhile become a single one after it.
export function oneAtATime(work) {
  let isRunning = false, isWanted = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
}
