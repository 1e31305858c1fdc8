// The list that opens under a word being typed: keywords, the exercise's names, and questions about its signals.
import { byId, element } from "./dom.js";
import { library, translated } from "./offers.js";

const MOST_SHOWN = 8;
const ASKS = /^\s*(?:find|check|trova|verifica)\s/;

// The usage of a question, which is written for an output y, an input u and a time t, in the names of this exercise.
export function usageFor(usage, signal, names) {
  const input = names.inputs.find((name) => name !== signal) ?? "u";
  const renamed = { y: signal, u: input, t: names.times[0] };
  return usage.replace(/(?<![A-Za-z])[yut](?=hat|[^A-Za-z]|$)/g, (letter) => renamed[letter]);
}

function candidates(before, names) {
  const signals = [...new Set(names.signals)], plain = (text) => ({ text, meaning: "" });
  const own = [...signals.map((name) => `${name}(${names.times[0]})`), ...names.parameters].map(plain);
  if (!before.trim()) return [...names.keywords.map((name) => plain(`${name} `)), plain("title: "), ...own];
  if (!ASKS.test(before)) return own;
  const questions = signals.flatMap((signal) => library.quantities.map(
    ({ usage, meaning }) => ({ text: usageFor(usage, signal, names), meaning: translated(meaning) }),
  ));
  return [...questions, ...own];
}

export function offerCompletions(editor) {
  const list = byId("completions"), area = editor.area;
  let offered = [], chosen = 0, start = 0, wasBrowsed = false;

  function close() {
    offered = [];
    list.hidden = true;
    area.removeAttribute("aria-activedescendant");
  }

  function choose(index) {
    chosen = (index + offered.length) % offered.length;
    [...list.children].forEach((item, own) => { item.ariaSelected = own === chosen; });
    area.setAttribute("aria-activedescendant", list.children[chosen].id);
  }

  const accept = (index) => editor.replace(start, area.selectionEnd, offered[index].text);

  function open(isAskedFor) {
    const caret = area.selectionEnd, [, line] = editor.lineBefore(caret);
    const typed = line.slice(-40).match(/[A-Za-z]\w*$|$/)[0], before = line.slice(0, line.length - typed.length);
    const isInsideWord = /^[\w([]/.test(editor.text.slice(caret, caret + 1));
    if (!isAskedFor && (typed.length < 2 || isInsideWord || line.includes("#"))) return close();
    const fits = ({ text }) => text.toLowerCase().startsWith(typed.toLowerCase()) && text !== typed;
    const distinct = new Map(candidates(before, editor.names).filter(fits).map((own) => [own.text, own]));
    // gamma and Gamma are different things, so the case that was typed comes first.
    offered = [...distinct.values()].sort((a, b) => b.text.startsWith(typed) - a.text.startsWith(typed)).slice(0, MOST_SHOWN);
    if (!offered.length) return close();
    [start, wasBrowsed] = [caret - typed.length, isAskedFor];
    list.replaceChildren(...offered.map(({ text, meaning }, index) => element(
      "li", { id: `completion-${index}`, role: "option", onclick: () => accept(index) },
      element("code", {}, text), element("span", {}, meaning),
    )));
    list.hidden = false;
    const place = editor.placeOf(start), desk = list.offsetParent.getBoundingClientRect();
    list.style.top = `${place.bottom - desk.top + list.offsetParent.scrollTop + 4}px`;
    list.style.left = `${Math.max(4, Math.min(place.left - desk.left, desk.width - list.offsetWidth - 20))}px`;
    choose(0);
  }

  function browse(step) {
    wasBrowsed = true;
    choose(chosen + step);
  }

  editor.addEventListener("change", close);
  area.addEventListener("input", (event) => /^insert(?:Composition)?Text|^deleteContentBackward/.test(event.inputType) && open(false));
  for (const name of ["blur", "click"]) area.addEventListener(name, close);
  list.onmousedown = (event) => event.preventDefault();
  area.addEventListener("keydown", (event) => {
    if (event.ctrlKey && event.key === " ") {
      event.preventDefault();
      return open(true);
    }
    if (!offered.length) return;
    // Enter starts a new line, unless the list was asked for or walked through.
    const take = () => accept(chosen), actions = { ArrowDown: () => browse(1), ArrowUp: () => browse(-1), Escape: close, Tab: take, Enter: wasBrowsed && take };
    const action = !event.ctrlKey && !event.metaKey && !event.shiftKey && actions[event.key];
    if (action) {
      event.preventDefault();
      action();
    } else if (/^(?:Arrow|Home|End|Page|Enter)/.test(event.key)) {
      close();
    }
  });
}
