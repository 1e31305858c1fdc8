// The solution pane. It shows each answer as it comes, and lets the work be stopped, resumed and given more time.
import { button, byId, element, parsed } from "./dom.js";
import { ask } from "./engine.js";
import { library } from "./offers.js";
import { arranged, freshProgress } from "./question.js";
import { sliderPanel } from "./sliders.js";
import { word } from "./words.js";

// Multiples of the time budget.
const PATIENCE = [1, 6, 60];

export class SolutionPane {
  // The text, files and language that were solved.
  request = null;
  // The most time that any of its questions was given.
  patience = 1;
  #pane = byId("solution");
  #isPractising = false;
  #progress = new Map();
  #running = new Set();
  #turn = 0;
  #onShown;

  // `onShown(part, text)` is called for each part that arrives.
  constructor(onShown) {
    this.#onShown = onShown;
    byId("stop").onclick = () => {
      this.stop();
      this.#pane.focus({ preventScroll: true });
    };
  }

  practise(isPractising) {
    this.#isPractising = isPractising;
    for (const question of this.#pane.querySelectorAll(".question")) question.show?.(isPractising);
    if (isPractising) for (const panel of this.#pane.querySelectorAll(".explore")) panel.open = false;
  }

  stop() {
    for (const own of this.#running) own.abort();
  }

  clear() {
    this.stop();
    this.#turn += 1;
    this.request = null;
    this.patience = 1;
    this.#pane.replaceChildren();
  }

  // With `isSameExercise`, what was unfolded, revealed and typed stays so.
  async solve(request, isSameExercise) {
    this.clear();
    if (!isSameExercise) this.#progress.clear();
    this.request = request;
    this.#pane.lang = request.lang;
    const known = library.solved.find(({ text, lang }) => text === request.text && lang === request.lang);
    if (known) known.replies.forEach((reply) => this.#take(reply));
    else await this.#goOn();
  }

  // A job that Stop ends. Resolves to its last reply, or to null if the pane has moved on to another exercise.
  async work(action, body) {
    const turn = this.#turn, stopper = new AbortController();
    const showState = () => {
      byId("stop").hidden = !this.#running.size;
      this.#pane.ariaBusy = this.#running.size > 0;
    };
    this.#running.add(stopper);
    showState();
    const onReply = (reply) => turn === this.#turn && this.#take(reply);
    const last = await ask(action, { ...this.request, ...body }, { onReply, signal: stopper.signal });
    this.#running.delete(stopper);
    showState();
    return turn === this.#turn ? last : null;
  }

  #articles() {
    return [...this.#pane.querySelectorAll(":scope > article")];
  }

  // Works out the questions that are still waiting, and then the exercises that have not been read.
  async #goOn() {
    const ending = element("div", { className: "ending" }, element("p", { className: "waiting" }, word("working")));
    this.#pane.append(ending);
    let last = {};
    for (const section of this.#pane.querySelectorAll(".pending")) {
      last = await this.#answerAlone(section, 0);
      if (!last || last.error) break;
    }
    if (last && !last.error) last = await this.work("answers", { exercise: this.#articles().length });
    if (!last) return;
    if (!last.error) return ending.remove();
    const interrupted = this.#pane.querySelector(".pending.current");
    if (interrupted) this.#offerMoreTime(interrupted, 0, word(last.error));
    const resume = button(word("resume"), () => {
      ending.remove();
      this.#pane.focus({ preventScroll: true });
      this.#goOn();
    });
    ending.replaceChildren(element("p", {}, interrupted ? "" : word(last.error)), resume);
  }

  async #answerAlone(section, patience) {
    section.querySelector(".more")?.remove();
    section.classList.add("current");
    this.patience = Math.max(this.patience, PATIENCE[patience]);
    const last = await this.work("answer", { ...section.place, patience: PATIENCE[patience] });
    if (last?.error) this.#offerMoreTime(section, patience - 1, word(last.error));
    else if (last) this.#takeAnswer({ ...section.place, ...last }, patience);
    return last;
  }

  #offerMoreTime(section, patience, reason) {
    section.classList.remove("pending", "current");
    const next = Math.max(1, patience + 1);
    const more = button(word("more"), () => {
      Object.assign(section.parentNode, { tabIndex: -1 }).focus({ preventScroll: true });
      this.#answerAlone(section, next);
    });
    section.append(element("div", { className: "actions more" }, element("span", {}, reason), next < PATIENCE.length ? more : ""));
  }

  #take(reply) {
    if (reply.sliders) return this.#takeSliders(reply);
    if ("question" in reply) {
      const next = this.#takeAnswer(reply, 0).nextElementSibling;
      return next?.matches(".pending") && next.classList.add("current");
    }
    const article = parsed(reply.content).firstElementChild, earlier = this.#articles()[reply.exercise];
    article.querySelectorAll(".question").forEach((section, question) => {
      section.place = { exercise: reply.exercise, question };
      section.classList.add("pending", ...(question ? [] : ["current"]));
    });
    if (earlier) earlier.replaceWith(article);
    else this.#pane.insertBefore(article, this.#pane.querySelector(".ending"));
    this.#onShown(article, this.request.text);
  }

  #progressOf(key, fresh) {
    if (!this.#progress.has(key)) this.#progress.set(key, fresh);
    return this.#progress.get(key);
  }

  #takeAnswer({ exercise, question, content, isSlow }, patience) {
    const place = { exercise, question }, request = { ...this.request, ...place, patience: PATIENCE[patience] };
    const section = Object.assign(parsed(content).firstElementChild, { place });
    if (section.querySelector(".outcome")) {
      const progress = this.#progressOf(`${exercise} ${question}`, freshProgress());
      arranged(section, progress, (answer) => ask("check", { ...request, answer })).show(this.#isPractising);
    }
    if (isSlow) this.#offerMoreTime(section, patience, "");
    this.#articles()[exercise].querySelectorAll(".question")[question].replaceWith(section);
    this.#onShown(section, this.request.text);
    return section;
  }

  #takeSliders({ exercise, sliders }) {
    if (!sliders.length) return;
    // Figures take time, so only the first panel of a sheet opens by itself.
    const isOpen = !this.#isPractising && !this.#pane.querySelector(".explore"), request = { ...this.request, exercise };
    const progress = this.#progressOf(`${exercise}`, { values: {}, isOpen });
    this.#articles()[exercise].append(sliderPanel(sliders, progress, (values) => ask("figures", { ...request, values })));
  }
}
