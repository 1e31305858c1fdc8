// A button under each "did you mean", which puts the word right.
import { button } from "./dom.js";
import { word } from "./words.js";

// Where the mistyped word is in the text: as a whole word if it can be, and nearest to the fault.
function positionOf(text, { line, column, typed }) {
  const lines = text.split("\n"), own = lines[line - 1] ?? "", starts = [];
  for (let at = own.indexOf(typed); at >= 0 && typed; at = own.indexOf(typed, at + 1)) starts.push(at);
  const whole = starts.filter((at) => !/\p{L}/u.test((own[at - 1] ?? "") + (own[at + typed.length] ?? "")));
  const [nearest] = (whole.length ? whole : starts).sort((a, b) => Math.abs(a - column + 1) - Math.abs(b - column + 1));
  return nearest === undefined ? null : nearest + lines.slice(0, line - 1).reduce((sum, before) => sum + before.length + 1, 0);
}

// `text` is the one that the faults were found in.
export function offerFixes(within, text, editor, onFixed) {
  for (const fault of within.querySelectorAll(".fault[data-meant]")) {
    const { line, typed, meant } = fault.dataset, lineOf = (own) => own.split("\n")[line - 1];
    if (positionOf(text, fault.dataset) === null) continue;
    fault.append(button(word("fix", meant), (event) => {
      event.target.disabled = true;
      if (lineOf(editor.text) !== lineOf(text)) return;
      const start = positionOf(editor.text, fault.dataset);
      editor.replace(start, start + typed.length, meant);
      onFixed();
    }, "fix"));
  }
}
