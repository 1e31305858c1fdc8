import { WORDS } from "./words.js";

const FIRST_TEXT = "y(t) = 1/2 y(t-1) + e(t) + 3 e(t-1)\ne(t) ~ WN(0, 1)\n\nfind canonical(y)\nfind yhat(t|t-2)\n";
const LARGEST_UPLOAD = 11e6;
const byId = (id) => document.getElementById(id);
const text = byId("text"), language = byId("lang"), status = byId("status"), solution = byId("solution");
const word = (key) => WORDS[language.value][key];
const files = {};
let solvedText = null, readTimer, solving = 0, isReading = false;

function stored(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(key, value);
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function post(action, body) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" } };
  const response = await fetch(action, { ...request, body: JSON.stringify({ text: text.value, files, lang: language.value, ...body }) })
    .catch(() => { throw new Error(word("offline")); });
  const reply = await response.json().catch(() => ({ error: word("large") }));
  if (!response.ok) throw new Error(reply.error);
  return reply.content;
}

function report(error) {
  status.textContent = error.message;
}

function underline(faults) {
  const places = new Map([...faults].map((fault) => [fault.dataset.line - 1, fault.dataset.column - 1]));
  byId("marks").replaceChildren(...text.value.split("\n").flatMap((line, index) => {
    if (!places.has(index)) return [line + "\n"];
    const letters = [...line], at = places.get(index);
    return [letters.slice(0, at).join(""), element("mark", {}, letters[at] ?? " "), letters.slice(at + 1).join("") + "\n"];
  }));
  byId("marks").scrollTop = text.scrollTop;
}

// One request at a time; what is typed meanwhile is read when it returns.
async function read() {
  if (isReading) return;
  isReading = true;
  const state = () => text.value + language.value + Object.keys(files), sent = state();
  try {
    byId("reading").innerHTML = await post("read");
    underline(byId("reading").querySelectorAll(".fault"));
  } catch (error) {
    report(error);
  }
  isReading = false;
  if (sent !== state()) read();
}

function changed() {
  stored("text", text.value);
  underline([]);
  solution.classList.toggle("stale", solvedText !== null && solvedText !== text.value);
  clearTimeout(readTimer);
  readTimer = setTimeout(read, 200);
}

function replaceText(next) {
  const previous = text.value;
  if (previous.trim() && previous !== stored("loaded")) stored("previous", previous);
  stored("loaded", next);
  text.value = next;
  byId("undo").hidden = !stored("previous");
  changed();
}

function addRevealing(question) {
  const waiting = [...question.querySelectorAll(":scope > .step, :scope > .outcome")];
  const next = element("button", { className: "next" }), all = element("button", {}, word("all"));
  const buttons = element("div", { className: "actions" }, next, all);
  const reveal = (count) => {
    const shown = waiting.splice(0, count);
    shown.forEach((part) => { part.hidden = false; });
    next.textContent = word(waiting.length > 1 ? "next" : "answer");
    if (!waiting.length) {
      Object.assign(shown[0], { tabIndex: -1 }).focus();
      buttons.remove();
    }
  };
  waiting.forEach((part) => { part.hidden = true; });
  next.onclick = () => reveal(1);
  all.onclick = () => reveal(waiting.length);
  question.append(buttons);
  reveal(0);
}

function addChecking(question, exercise, source) {
  const asked = question.dataset.question;
  const named = /such that|imi[sz]ing|^(theta_|rls|\w*newton|yule|equation|debias|order|compare)/.test(asked);
  const input = element("input", { value: asked + (named ? ": " : " = "), spellcheck: false, ariaLabel: word("own") });
  const form = element("form", { className: "attempt" }, input, element("button", {}, word("check")));
  const verdict = element("div", { className: "verdict", role: "status" });
  form.onsubmit = async (event) => {
    event.preventDefault();
    verdict.textContent = word("working");
    try {
      verdict.innerHTML = await post("check", { text: source, exercise, answer: input.value });
    } catch (error) {
      verdict.textContent = error.message;
    }
  };
  question.append(form, verdict);
}

async function solve() {
  const turn = ++solving, source = text.value;
  status.textContent = word("working");
  try {
    const content = await post("solve");
    if (turn !== solving) return;
    solution.innerHTML = content;
  } catch (error) {
    return report(error);
  }
  solvedText = source;
  status.textContent = "";
  solution.classList.toggle("stale", source !== text.value);
  solution.querySelectorAll("article").forEach((article, exercise) => {
    for (const question of article.querySelectorAll("[data-question]")) {
      if (question.querySelector(".result.error")) continue;
      addRevealing(question);
      addChecking(question, exercise, source);
    }
  });
  if (document.activeElement !== text || innerWidth <= 800) solution.focus();
}

async function download(extension) {
  status.textContent = word("working");
  try {
    const content = extension === "midas" ? text.value : await post("download", { format: extension === "tex" ? "latex" : "html" });
    const href = URL.createObjectURL(new Blob([content], { type: "text/plain;charset=utf-8" }));
    element("a", { href, download: `${extension === "midas" ? "exercise" : "solution"}.${extension}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10000);
    status.textContent = "";
  } catch (error) {
    report(error);
  }
}

function decoded(bytes) {
  try {
    return new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

async function upload(input) {
  for (const file of input.files) {
    if (file.size > LARGEST_UPLOAD) {
      status.textContent = word("large");
    } else if (/\.midas$/i.test(file.name)) {
      const bytes = new Uint8Array(await file.arrayBuffer());
      replaceText(decoded(bytes));
    } else {
      const reader = new FileReader();
      await new Promise((done) => { reader.onloadend = done; reader.readAsDataURL(file); });
      files[file.name] = reader.result.split(",").pop();
    }
  }
  input.value = "";
  byId("files").hidden = !Object.keys(files).length;
  byId("files").textContent = `${word("files")} ${Object.keys(files).join(", ")}`;
  changed();
}

async function openLibrary(kind) {
  const library = await fetch("library").then((response) => response.json()).catch(() => report(new Error(word("offline"))));
  if (!library) return;
  const entries = kind === "examples"
    ? Object.entries(library.examples).map(([name, source]) => [name, source.split("\n")[0].replace("title: ", ""), () => { replaceText(source); solve(); }])
    : library.quantities.map(({ usage, meaning }) => [usage, meaning, () => { text.value = `${text.value.trimEnd()}\nfind ${usage}\n`; changed(); }]);
  byId("library-title").textContent = word(kind);
  byId("entries").replaceChildren(...entries.map(([name, meaning, choose]) => element(
    "button", { onclick: () => { byId("library").close(); choose(); text.focus(); } }, element("code", {}, name), element("span", {}, meaning),
  )));
  byId("library").showModal();
}

function translate() {
  document.documentElement.lang = language.value;
  document.querySelectorAll("[data-word]").forEach((label) => { label.textContent = word(label.dataset.word); });
}

text.value = stored("text") ?? FIRST_TEXT;
language.value = stored("lang") ?? (navigator.language.startsWith("it") ? "it" : "en");
byId("undo").hidden = !stored("previous");
text.oninput = changed;
text.onscroll = () => { byId("marks").scrollTop = text.scrollTop; };
language.onchange = () => { stored("lang", language.value); translate(); read(); if (solvedText !== null) solve(); };
byId("solve").onclick = solve;
byId("undo").onclick = () => { const back = stored("previous"); stored("previous", ""); replaceText(back); stored("loaded", ""); };
byId("upload").onchange = (event) => upload(event.target);
byId("open-examples").onclick = () => openLibrary("examples");
byId("open-questions").onclick = () => openLibrary("questions");
byId("close").onclick = () => byId("library").close();
document.querySelectorAll("[data-download]").forEach((button) => { button.onclick = () => download(button.dataset.download); });
document.onkeydown = (event) => { if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) solve(); };
translate();
read();
