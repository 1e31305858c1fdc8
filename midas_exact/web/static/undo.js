// The editor's own undo. A browser's is wiped whenever a script changes the text.
const PAUSE_MS = 1000, DEEPEST = 500;

export class UndoStack {
  #states;
  #position = 0;
  #last = {};

  constructor(state) {
    this.#states = [state];
  }

  get canUndo() { return this.#position > 0; }
  get canRedo() { return this.#position < this.#states.length - 1; }

  // Keystrokes of one `kind` that follow each other closely are undone together.
  record(state, kind) {
    if (state.text === this.#states[this.#position].text) return;
    const continues = kind && kind === this.#last.kind && Date.now() - this.#last.time < PAUSE_MS;
    this.#states = [...this.#states.slice(0, this.#position + (continues ? 0 : 1)), state].slice(-DEEPEST);
    this.#position = this.#states.length - 1;
    this.#last = { kind, time: Date.now() };
  }

  // The state one step back or forward, if there is one.
  move(step) {
    this.#last = {};
    if (step < 0 ? !this.canUndo : !this.canRedo) return null;
    this.#position += step;
    return this.#states[this.#position];
  }
}
