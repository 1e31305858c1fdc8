// Files that the user opens: a sheet goes into the editor, and a data file gets a preview with its `data` lines.
import { button, byId, element, removeButton } from "./dom.js";
import { ask } from "./engine.js";
import { language, word } from "./words.js";

const LARGEST_UPLOADS = 11e6, LINES_SHOWN = 4;

function decoded(bytes) {
  try {
    return new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

const inBase64 = (file) => new Promise((resolve, reject) => {
  const reader = Object.assign(new FileReader(), { onload: () => resolve(reader.result.split(",").pop()), onerror: reject });
  reader.readAsDataURL(file);
});

// Empty for a file that is not text, such as a workbook.
function firstLines(bytes) {
  const lines = decoded(bytes).slice(0, 4000).split(/\r\n|\r|\n/).slice(0, LINES_SHOWN).map((line) => line.slice(0, 200)).join("\n");
  return /[\0-\x08]/.test(lines) ? "" : lines;
}

const quoted = (text) => (text.includes('"') ? `'${text}'` : `"${text}"`);

export class Uploads {
  #files = new Map();
  #page;

  // `page` has openSheet(text), addData(signal, source), report(message) and onChange().
  constructor(page) {
    this.#page = page;
    byId("upload").onchange = async ({ target }) => {
      await this.#open([...target.files]);
      target.value = "";
    };
    const holdsFiles = (event) => event.dataTransfer.types.includes("Files");
    document.ondragover = (event) => holdsFiles(event) && event.preventDefault();
    document.ondrop = (event) => {
      if (!holdsFiles(event)) return;
      event.preventDefault();
      this.#open([...event.dataTransfer.files]);
    };
  }

  // The files that a text names, since the others need not be sent with every keystroke.
  namedIn(text) {
    return Object.fromEntries([...this.#files].filter(([name]) => text.includes(name)).map(([name, own]) => [name, own.content]));
  }

  async #open(files) {
    for (const file of files) {
      const others = [...this.#files].reduce((sum, [name, own]) => sum + (name === file.name ? 0 : own.size), 0);
      try {
        if (file.size + others > LARGEST_UPLOADS) this.#page.report(word("large"));
        else if (/\.midas$/i.test(file.name)) this.#page.openSheet(decoded(new Uint8Array(await file.arrayBuffer())));
        else await this.#add(file);
      } catch (fault) {
        if (!(fault instanceof DOMException || fault instanceof ProgressEvent)) throw fault;
        this.#page.report(word("unreadable", file.name));
      }
    }
  }

  async #add(file) {
    const own = { size: file.size, content: await inBase64(file), lines: firstLines(new Uint8Array(await file.arrayBuffer())) };
    this.#files.set(file.name, own);
    this.#page.onChange();
    await this.#preview(file.name, own);
  }

  async #preview(name, own) {
    this.#show();
    own.preview = await ask("columns", { text: name, files: { [name]: own.content }, lang: language() });
    this.#show();
  }

  async translate() {
    for (const [name, own] of this.#files) await this.#preview(name, own);
  }

  #row(file, { name, count, values, reason }) {
    const insert = (signal) => button(word("insert", signal), () => {
      this.#page.addData(signal, `${quoted(file)}${name === undefined ? "" : ` column ${quoted(name)}`}`);
    });
    const summary = reason ?? `${values.join("  ")}${count > values.length ? "  …" : ""}  (${word("samples", count)})`;
    return element("li", {}, element("code", {}, name ?? ""), element("span", {}, summary), insert("y"), insert("u"));
  }

  #card([name, { lines, preview }]) {
    const remove = removeButton(name, () => {
      this.#files.delete(name);
      this.#show();
      this.#page.onChange();
    });
    const reason = preview ? preview.reason ?? (preview.error && word(preview.error)) : word("working");
    const columns = preview?.columns?.length ? preview.columns : [{ reason: reason ?? "" }];
    return element(
      "div", { className: "file" },
      element("div", { className: "actions" }, element("b", {}, name), element("small", { className: "spacer" }, word("untilReload")), remove),
      lines ? element("pre", {}, lines) : "", element("ul", {}, ...columns.map((column) => this.#row(name, column))),
    );
  }

  #show() {
    byId("files").replaceChildren(...[...this.#files].map((entry) => this.#card(entry)));
  }
}
