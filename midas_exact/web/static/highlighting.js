// The coloured, numbered copy of the text that lies under the editor's transparent one.
import { element } from "./dom.js";

const TOKENS = new RegExp([
  /(?<comment>(?:^|\s)#.*)/, /(?<title>^\s*(?:title|titolo|text|testo)\s*:.*|^\s*-{3,}\s*$)/, /(?<file>"[^"]*")/,
  /(?<name>[\p{L}][\p{L}\d]*)/u, /(?<number>\d+(?:\.\d+)?)/,
].map((own) => own.source).join("|"), "giu");

function kindOf(match, line, names) {
  const kind = Object.keys(match.groups).find((key) => match.groups[key] !== undefined);
  if (kind !== "name") return kind;
  if (!line.slice(0, match.index).trim() && names.keywords.includes(match[0])) return "keyword";
  const next = line[match.index + match[0].length], previous = line[match.index - 1];
  // In a sentence, "a" and "e" are words, so a signal is known by the bracket or the underscore beside it.
  const isInFormula = /[([\])]/.test(next ?? "") || /[([_]/.test(previous ?? "");
  return isInFormula && names.signals.includes(match[0].replace(/hat$/, "")) ? "signal" : null;
}

function coloured(line, names) {
  const parts = [];
  let end = 0;
  for (const match of line.matchAll(TOKENS)) {
    const kind = kindOf(match, line, names);
    if (!kind) continue;
    parts.push(line.slice(end, match.index), element("span", { className: kind }, match[0]));
    end = match.index + match[0].length;
  }
  return [...parts, line.slice(end)];
}

function row(line, column, names) {
  if (column === undefined) return element("div", {}, ...coloured(line, names));
  // The engine counts characters, where JavaScript counts UTF-16 units.
  const start = [...line].slice(0, column).join("").length;
  const faulty = line.slice(start).match(/^(?:[\p{L}\d_]+|.)/u)?.[0] ?? "";
  const before = coloured(line.slice(0, start), names), after = line.slice(start + faulty.length);
  return element("div", { className: "faulty" }, ...before, element("mark", { className: faulty ? "" : "beyond" }, faulty), after);
}

// `faults` maps the index of a line to that of a character. Rows that have not changed are left alone.
export function paint(lines, text, names, faults) {
  const rows = [...lines.children], texts = text.split("\n"), known = names.signals.join() + names.keywords.length;
  texts.forEach((line, index) => {
    const key = `${known} ${faults.get(index)} ${line}`;
    if (rows[index]?.key === key) return;
    const made = Object.assign(row(line, faults.get(index), names), { key });
    if (rows[index]) rows[index].replaceWith(made);
    else lines.append(made);
  });
  rows.slice(texts.length).forEach((own) => own.remove());
}

// Where on the screen a character of a line is.
export function placeOf(lines, index, offset) {
  const walker = document.createTreeWalker(lines.children[index], NodeFilter.SHOW_TEXT), range = new Range();
  while (walker.nextNode()) {
    if (offset < walker.currentNode.length) {
      range.setStart(walker.currentNode, offset);
      range.setEnd(walker.currentNode, offset + 1);
      return range.getBoundingClientRect();
    }
    offset -= walker.currentNode.length;
  }
  return lines.children[index].getBoundingClientRect();
}
