// The text area with its highlighting, undo and keys. Every change that the page makes to the text goes through here.
import { byId } from "./dom.js";
import { paint, placeOf } from "./highlighting.js";
import { UndoStack } from "./undo.js";

const KEYSTROKES = /^(?:insertText|insertCompositionText|deleteContent)/;

export class Editor extends EventTarget {
  area = byId("text");
  names = { keywords: [], signals: ["y"], inputs: [], parameters: [], times: ["t"] };
  #faults = new Map();
  #undoStack;

  constructor(text) {
    super();
    this.area.value = text;
    this.#undoStack = new UndoStack(this.#state());
    this.area.addEventListener("input", (event) => {
      this.#undoStack.record(this.#state(), event.inputType?.match(KEYSTROKES)?.[0]);
      this.#changed();
    });
    this.area.addEventListener("beforeinput", (event) => this.#undoBy(event, { historyUndo: -1, historyRedo: 1 }[event.inputType]));
    this.area.addEventListener("keydown", (event) => {
      const step = { z: event.shiftKey ? 1 : -1, y: 1 }[event.key?.toLowerCase()];
      if ((event.ctrlKey || event.metaKey) && !event.altKey) this.#undoBy(event, step);
    });
    // The box around it scrolls. If the text area did, it would part from its coloured copy.
    this.area.addEventListener("scroll", () => this.area.scrollTo(0, 0));
    byId("undo").onclick = (event) => this.#undoBy(event, -1);
    byId("redo").onclick = (event) => this.#undoBy(event, 1);
    // A key that took the focus would close a phone's keyboard.
    byId("keys").onmousedown = (event) => event.preventDefault();
    for (const key of document.querySelectorAll("[data-key]")) key.onclick = () => this.#type(key.dataset.key, key.dataset.closing);
    byId("editor").classList.add("painted");
    this.#show();
  }

  get text() { return this.area.value; }

  #state() {
    return { text: this.text, caret: this.area.selectionEnd };
  }

  #show() {
    paint(byId("lines"), this.text, this.names, this.#faults);
    byId("undo").ariaDisabled = !this.#undoStack.canUndo;
    byId("redo").ariaDisabled = !this.#undoStack.canRedo;
  }

  #changed() {
    this.#faults = new Map();
    this.#show();
    // The browser has scrolled to the caret already, but before the copy grew to hold a new line.
    const [index] = this.lineBefore(this.area.selectionEnd);
    if (document.activeElement === this.area) byId("lines").children[index].scrollIntoView({ block: "nearest" });
    this.dispatchEvent(new Event("change"));
  }

  #undoBy(event, step) {
    if (!step) return;
    event.preventDefault();
    const state = this.#undoStack.move(step);
    if (!state) return;
    this.area.value = state.text;
    this.area.setSelectionRange(state.caret, state.caret);
    this.#changed();
  }

  #type(opening, closing = "") {
    const { selectionStart: start, selectionEnd: end } = this.area, inside = closing ? this.text.slice(start, end) : "";
    this.area.focus();
    this.replace(start, end, opening + inside + closing, inside ? 0 : closing.length);
  }

  // The caret is left `back` characters before the end of what is put in.
  replace(start, end, text, back = 0) {
    this.area.setRangeText(text, start, end, "end");
    this.area.setSelectionRange(this.area.selectionEnd - back, this.area.selectionEnd - back);
    this.#undoStack.record(this.#state());
    this.#changed();
  }

  replaceAll(text) {
    this.replace(0, this.text.length, text);
    byId("editor").scrollTop = 0;
  }

  appendLine(line) {
    const end = this.text.trimEnd().length;
    this.area.focus();
    this.replace(end, this.text.length, `${end ? "\n" : ""}${line}\n`, 1);
  }

  learn(names) {
    Object.assign(this.names, names);
    this.#show();
  }

  underline(faults) {
    this.#faults = new Map([...faults].map((fault) => [fault.dataset.line - 1, fault.dataset.column - 1]));
    this.#show();
  }

  // The line that a position is on, counted from 0, and the part of it before that position.
  lineBefore(position) {
    const lines = this.text.slice(0, position).split("\n");
    return [lines.length - 1, lines.at(-1)];
  }

  placeOf(position) {
    const [index, before] = this.lineBefore(position);
    return placeOf(byId("lines"), index, before.length);
  }
}
