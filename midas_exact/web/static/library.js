// The dialog with five shelves: examples, questions, practice, history and the guide.
import { usageFor } from "./completion.js";
import { button, byId, element, removeButton } from "./dom.js";
import { guide } from "./guide.js";
import { example, library, libraryLoaded, titleOf, translated } from "./offers.js";
import { forget, isKept, pastExercises, store, stored } from "./storage.js";
import { language, word } from "./words.js";

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// `page` has the editor, openSheet(text) and drawPractice(topic, level).
export function offerLibrary(page) {
  const dialog = byId("library"), search = byId("search"), entries = byId("entries");
  let shelf;

  const matches = (...texts) => plain(search.value).split(/\s+/).every((part) => texts.some((text) => plain(text).includes(part)));
  const closing = (action) => () => {
    dialog.close();
    action();
  };
  const entry = (first, second, action) => element("button", { className: "entry", onclick: closing(action) }, first, second);
  const firstGiven = (text) => element("code", {}, text.split("\n").slice(1).find((line) => /[=~]/.test(line))?.split("#")[0] ?? "");

  const byTopic = (entriesOf) => Object.keys(library.topics).flatMap((topic) => {
    const found = entriesOf(topic, word(`topic ${topic}`));
    return found.length ? [element("h2", {}, word(`topic ${topic}`)), ...found] : [];
  });

  function questionEntry({ usage, meaning }) {
    const { editor } = page, own = usageFor(usage, editor.names.signals[0], editor.names);
    return entry(element("span", {}, translated(meaning)), element("code", {}, own), () => editor.appendLine(`find ${own}`));
  }

  function questions() {
    const shown = library.quantities.filter((own) => matches(own.usage, translated(own.meaning)));
    // The phrases that a question is known by are not shown, so they count only if nothing that is shown matches.
    const found = shown.length ? shown : library.quantities.filter((own) => matches(own.phrases, word(`topic ${own.topic}`)));
    return byTopic((topic) => found.filter((own) => own.topic === topic).map(questionEntry));
  }

  function practice() {
    const levels = ["", 1, 2, 3].map((level) => element("label", { className: "switch" }, element("input", {
      type: "radio", name: "level", value: level, checked: `${level}` === (stored("level") ?? ""), onchange: () => store("level", `${level}`),
    }), ` ${word(`level ${level}`.trim())}`));
    const topics = library.practice.map((topic) => button(
      word(`practice ${topic}`), closing(() => page.drawPractice(topic, Number(stored("level")) || null)),
    ));
    return [
      element("p", {}, word("practiceLead")),
      element("div", { className: "actions", role: "radiogroup", ariaLabel: word("levels") }, ...levels),
      element("div", { className: "topics" }, ...topics),
    ];
  }

  function pastEntry({ text, time }) {
    const when = new Date(time).toLocaleString(language(), { dateStyle: "medium", timeStyle: "short" });
    const remove = removeButton(titleOf(text), () => {
      forget(text);
      fill();
      search.focus();
    });
    const lastLines = text.split("\n").filter((line) => line.trim()).slice(1).slice(-2).join(" · ");
    const name = element("span", {}, titleOf(text).slice(0, 120), element("small", {}, when));
    return element("div", { className: "past" }, entry(name, element("code", {}, lastLines), () => page.openSheet(text)), remove);
  }

  const shelves = {
    examples: () => byTopic((topic, heading) => library.topics[topic].map((name) => [name, example(name)])
      .filter(([name, text]) => matches(name, text, heading))
      .map(([, text]) => entry(element("span", {}, titleOf(text)), firstGiven(text), () => page.openSheet(text)))),
    questions,
    history: () => [
      element("p", {}, word(isKept() ? "historyLead" : "notKept")),
      ...pastExercises().filter(({ text }) => matches(text)).map(pastEntry),
    ],
    practice,
    guide,
  };

  function fill() {
    const found = shelves[shelf]();
    entries.replaceChildren(...(found.length ? found : [element("p", {}, word(search.value ? "nothing" : "offline"))]));
    entries.scrollTop = 0;
  }

  async function open(own) {
    await libraryLoaded;
    shelf = entries.className = own;
    search.value = "";
    search.hidden = shelf === "practice" || shelf === "guide";
    for (const tab of byId("shelves").children) tab.ariaPressed = tab.dataset.open === shelf;
    fill();
    if (dialog.open) return;
    dialog.showModal();
    // On a phone, a focused search box would bury the list under the keyboard.
    (search.hidden || matchMedia("(pointer: coarse)").matches ? dialog.querySelector("[aria-pressed=true]") : search).focus();
  }

  for (const opener of document.querySelectorAll("[data-open]")) opener.onclick = () => open(opener.dataset.open);
  search.oninput = fill;
  search.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    entries.querySelector(".entry")?.click();
  };
  byId("close").onclick = () => dialog.close();
  // A press on the backdrop has the dialog itself for its target.
  dialog.onmousedown = (event) => event.target === dialog && dialog.close();
}
