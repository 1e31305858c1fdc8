// The examples, questions and topics that the engine offers, in the language of the page.
import { fetchLibrary } from "./engine.js";
import { LANGUAGES, language } from "./words.js";

export const library = { examples: {}, quantities: [], topics: {}, keywords: [], practice: [], italian: {}, solved: [] };

// Resolves to whether it has arrived.
export const libraryLoaded = fetchLibrary().then((own) => Boolean(Object.assign(library, own)), () => false);

export const translated = (english, lang = language()) => (lang === "it" && Object.hasOwn(library.italian, english) ? library.italian[english] : english);

export const example = (name, lang = language()) => library.examples[name].replace(
  /^(title: |)(.+)/gm, (_, opening, rest) => opening + translated(rest, lang),
);

// The name of the example that a text is, if it is one and has not been changed.
export const exampleIn = (text) => Object.keys(library.examples).find((name) => LANGUAGES.some((lang) => example(name, lang) === text));

// A text with those of its titles that are ours, as a practice exercise's is, in the language of the page.
export const retitled = (text) => text.replace(/^title: (.+)/gm, (_, title) => {
  const english = Object.keys(library.italian).find((own) => library.italian[own] === title) ?? title;
  return `title: ${translated(english)}`;
});

export function titleOf(text) {
  const first = text.split("\n").find((line) => line.trim()) ?? "";
  return first.replace(/^\s*(?:title|titolo)\s*:\s*/i, "");
}
