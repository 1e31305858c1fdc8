// A slider for each open parameter, over the figures that they move.
import { element, oneAtATime, parsed } from "./dom.js";
import { language, word } from "./words.js";

// `progress` keeps the values and whether the panel is open. `draw(values)` asks the engine for the figures.
export function sliderPanel(sliders, progress, draw) {
  const figures = element("div", { className: "figures" });
  const redraw = oneAtATime(async () => {
    const values = { ...progress.values }, reply = await draw(values);
    figures.replaceChildren(reply.error ? word(reply.error) : parsed(reply.content));
    figures.ariaBusy = JSON.stringify(values) !== JSON.stringify(progress.values);
  });
  const rows = sliders.map(({ name, label, low, high, start }) => {
    progress.values[name] ??= start;
    const input = element("input", { type: "range", min: low, max: high, step: 0.05, value: progress.values[name], ariaLabel: name });
    const shown = element("output", { ariaLive: "off" });
    const take = () => {
      progress.values[name] = input.valueAsNumber;
      shown.value = input.valueAsNumber.toLocaleString(language(), { minimumFractionDigits: 2 }).replace("-", "−");
    };
    take();
    input.oninput = () => {
      take();
      figures.ariaBusy = true;
      redraw();
    };
    return element("label", { className: "slider" }, element("span", {}, parsed(label)), input, shown);
  });
  const panel = element("details", { className: "explore" }, element("summary", {}, word("explore")), ...rows, figures);
  panel.ontoggle = () => {
    progress.isOpen = panel.open;
    if (panel.open) redraw();
  };
  panel.open = progress.isOpen;
  return panel;
}
