// Joins the parts of the page, and decides what it opens on.
import { offerCompletions } from "./completion.js";
import { byId, oneAtATime, parsed } from "./dom.js";
import { Editor } from "./editor.js";
import { ask, watchLoading } from "./engine.js";
import { offerExports } from "./exporting.js";
import { offerFixes } from "./fixes.js";
import { offerLibrary } from "./library.js";
import { leaveLink, linked } from "./link.js";
import { example, exampleIn, library, libraryLoaded, retitled } from "./offers.js";
import { SolutionPane } from "./solution.js";
import { isKept, remember, store, stored } from "./storage.js";
import { Uploads } from "./uploads.js";
import { LANGUAGES, language, setLanguage, word } from "./words.js";

const TYPING_PAUSE_MS = 350;

// What was typed before this script arrived goes after what was kept from the last visit.
const editor = new Editor([...new Set([stored("text"), byId("text").value])].filter(Boolean).join("\n---\n"));
const pane = new SolutionPane((part, text) => offerFixes(part, text, editor, solve));
const page = { editor, pane, request, report, openSheet, addData, drawPractice, onChange: changed };
const uploads = new Uploads(page);
let readTimer;

function request() {
  return { text: editor.text, files: uploads.namedIn(editor.text), lang: language() };
}

function report(message) {
  byId("status").textContent = message;
}

const read = oneAtATime(async () => {
  const sent = request(), reply = sent.text.trim() ? await ask("read", sent) : { content: "" };
  if (sent.text !== editor.text) return;
  byId("reading").replaceChildren(reply.error ? word(reply.error) : parsed(reply.content));
  byId("read").hidden = !sent.text.trim();
  const { signals, inputs, parameters, times } = reply;
  // A text that is half typed has no names, and those of its last reading still serve.
  if (signals?.length) editor.learn({ signals, inputs, parameters, times });
  editor.underline(byId("reading").querySelectorAll(".fault"));
  offerFixes(byId("reading"), sent.text, editor, () => byId("solve").focus());
});

function showState() {
  const now = request(), solved = pane.request, hasFile = ([name, content]) => solved.files[name] === content;
  const isCurrent = solved?.text === now.text && Object.entries(now.files).every(hasFile);
  document.body.dataset.solution = solved ? (isCurrent ? "current" : "outdated") : "none";
  byId("outdated").hidden = !solved || isCurrent;
  byId("empty").hidden = Boolean(solved);
}

function changed() {
  store("text", editor.text);
  if (linked()?.text !== editor.text) leaveLink();
  byId("shared").hidden = true;
  report(isKept() ? "" : word("notKept"));
  showState();
  clearTimeout(readTimer);
  readTimer = setTimeout(read, TYPING_PAUSE_MS);
}

// Returns whether there was something of the user's own to keep.
function keepText() {
  const isOwn = Boolean(editor.text.trim()) && !exampleIn(editor.text);
  if (isOwn) remember(editor.text);
  return isOwn;
}

function solve() {
  keepText();
  store("solved", editor.text);
  pane.solve(request(), pane.request?.text === editor.text);
  showState();
}

function showAnswers() {
  byId("answers").scrollTop = 0;
  if (byId("answers").offsetLeft === byId("desk").offsetLeft) byId("answers").scrollIntoView();
}

function replaceText(text) {
  const wasOwn = editor.text !== text && keepText();
  editor.replaceAll(text);
  if (wasOwn) report(word("replaced"));
}

function openSheet(text) {
  replaceText(text);
  solve();
  showAnswers();
}

function addData(signal, source) {
  // The samples have nothing to do with an example that happens to be open.
  if (exampleIn(editor.text)) editor.replaceAll("");
  const line = `data ${signal} = ${source}`, earlier = new RegExp(`^data ${signal} = ["'].*`, "m").exec(editor.text);
  if (earlier) editor.replace(earlier.index, earlier.index + earlier[0].length, line);
  else editor.appendLine(line);
}

function practise(isPractising) {
  byId("practising").checked = isPractising;
  store("practising", isPractising ? "yes" : "");
  byId("shared").hidden = true;
  pane.practise(isPractising);
}

async function drawPractice(topic, level) {
  report(word("working"));
  const reply = await ask("practice", { text: "", lang: language(), topic, level, seed: Math.floor(Math.random() * 2 ** 31) });
  if (reply.error) return report(word(reply.error));
  practise(true);
  openSheet(reply.content);
}

function changeLanguage() {
  store("lang", byId("lang").value);
  setLanguage(byId("lang").value);
  const name = exampleIn(editor.text), solved = pane.request, isCurrent = solved?.text === editor.text;
  const text = name ? example(name) : retitled(editor.text);
  if (text !== editor.text) editor.replaceAll(text);
  if (solved) pane.solve(isCurrent ? request() : { ...solved, lang: language() }, true);
  if (isCurrent) store("solved", editor.text);
  uploads.translate();
  changed();
}

function followLink() {
  const link = linked();
  if (!link) return false;
  practise(link.isPractice);
  openSheet(link.text);
  return true;
}

function showLoading(fraction) {
  const bar = byId("loading").firstElementChild;
  byId("loading").hidden = fraction === null;
  // Once all has arrived, Python starts, which takes a time that nothing tells.
  if (fraction === 1) bar.removeAttribute("value");
  else bar.value = fraction ?? 0;
}

const wanted = [stored("lang"), linked()?.lang, navigator.language.slice(0, 2), "en"];
byId("lang").value = wanted.find((own) => LANGUAGES.includes(own));
setLanguage(byId("lang").value);
byId("unstarted").remove();
watchLoading(showLoading);
offerCompletions(editor);
offerLibrary(page);
offerExports(page);
practise(Boolean(stored("practising")));

editor.addEventListener("change", changed);
byId("lang").onchange = changeLanguage;
byId("practising").onchange = (event) => practise(event.target.checked);
byId("solve").onclick = () => {
  solve();
  showAnswers();
  byId("solution").focus({ preventScroll: true });
};
byId("new").onclick = () => {
  pane.clear();
  replaceText("");
  editor.area.focus();
};
addEventListener("hashchange", followLink);
// Another tab writes to the same storage, so a text that was never solved would be lost with this one.
addEventListener("pagehide", () => stored("text") !== editor.text && keepText());
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || byId("library").open) return;
  event.preventDefault();
  solve();
  showAnswers();
});

const isLibraryThere = await libraryLoaded;
editor.learn({ keywords: library.keywords });
if (!followLink()) {
  if (!editor.text && isLibraryThere) editor.replaceAll(example(library.opening));
  if (!pane.request && (exampleIn(editor.text) || (editor.text && editor.text === stored("solved")))) solve();
}
showState();
read();
