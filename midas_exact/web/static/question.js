// One answered question: its answer first and the steps beneath, or in practice mode both hidden, and a box to check in.
import { button, element, parsed } from "./dom.js";
import { word } from "./words.js";

// What the student has done with a question. It outlives the question's elements, which a change of language replaces.
export const freshProgress = () => ({ stepsShown: 0, isRevealed: false, isUnfolded: false, typed: "", checked: null });

function checkBox(progress, check) {
  const input = element("input", {
    value: progress.typed, placeholder: word("own"), ariaLabel: word("own"), spellcheck: false, autocapitalize: "off", autocomplete: "off",
  });
  const form = element("form", { className: "attempt" }, input, element("button", {}, word("check")));
  const verdict = element("div", { className: "verdict", role: "status" });
  async function mark() {
    const typed = progress.checked = input.value;
    verdict.replaceChildren(element("p", { className: "waiting" }, word("working")));
    const reply = await check(typed);
    if (progress.checked === typed) verdict.replaceChildren(reply.error ? word(reply.error) : parsed(reply.content));
  }
  // A verdict must never stand under another answer than the one that it judged.
  input.oninput = () => {
    Object.assign(progress, { typed: input.value, checked: null });
    verdict.replaceChildren();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    mark();
  };
  if (progress.checked !== null) mark();
  return [form, verdict];
}

function focusOn(part) {
  part.tabIndex = -1;
  part.focus({ preventScroll: true });
  part.scrollIntoView({ block: "nearest" });
}

// Rearranges the section that the engine wrote. Its `show` method then lays it out for either mode.
export function arranged(section, progress, check) {
  const parts = (name) => [...section.querySelectorAll(`:scope > .${name}`)];
  const [outcome] = parts("outcome"), steps = parts("step"), answer = element("div", { className: "answer" }, ...parts("caution"), outcome);
  // A refusal gives nothing away, and the student needs to see it.
  const isRefused = "question" in section.dataset ? outcome.querySelector(".result.error") : outcome.querySelector(".fault");
  const hints = element("div", { className: "hints" });
  const unfolding = element("details", { className: "steps" }, element("summary", {}, word("steps", steps.length)));
  const next = button(word("next"), () => advance({ stepsShown: progress.stepsShown + 1 }));
  const reveal = button(word("answer"), () => advance({ isRevealed: true, isUnfolded: progress.stepsShown > 0 }));
  const actions = element("div", { className: "actions reveal" }, next, reveal);
  const checking = "question" in section.dataset && !isRefused ? checkBox(progress, check) : [];
  section.append(answer, unfolding, hints, ...checking, actions);
  unfolding.ontoggle = () => { progress.isUnfolded = unfolding.open; };

  function show(isPractising) {
    const isHidden = isPractising && !progress.isRevealed && !isRefused;
    (isHidden ? hints : unfolding).append(...steps);
    steps.forEach((step, index) => { step.hidden = isHidden && index >= progress.stepsShown; });
    answer.hidden = isHidden;
    actions.hidden = !isHidden;
    next.hidden = progress.stepsShown >= steps.length;
    unfolding.hidden = isHidden || !steps.length;
    unfolding.open = progress.isUnfolded;
  }

  function advance(change) {
    Object.assign(progress, change);
    show(true);
    if (progress.isRevealed) focusOn(answer);
    else if (next.hidden) reveal.focus();
  }

  return Object.assign(section, { show });
}
