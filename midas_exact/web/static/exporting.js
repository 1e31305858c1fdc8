// The ways out of the page: files, a link and paper.
import { byId, element } from "./dom.js";
import { isLocal } from "./engine.js";
import { linkTo } from "./link.js";
import { word } from "./words.js";

const FORMATS = { tex: "latex", html: "html" };

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

// `page` has the solution pane, request() and report(message).
export function offerExports(page) {
  async function download(extension) {
    if (extension === "midas") return save("exercise.midas", page.request().text);
    page.report(word("working"));
    const body = { ...page.request(), format: FORMATS[extension], patience: page.pane.patience };
    const reply = await page.pane.work("download", body) ?? { error: "stopped" };
    page.report(reply.error ? word(reply.error) : "");
    if (!reply.error) save(`solution.${extension}`, reply.content);
  }

  async function share() {
    const { text, lang, files } = page.request(), [address, note] = byId("shared").children;
    address.value = linkTo(text, lang, byId("practising").checked);
    byId("shared").hidden = false;
    address.select();
    // A page without HTTPS has no clipboard.
    const isCopied = await navigator.clipboard?.writeText(address.value).then(() => true, () => false);
    const keys = [isCopied ? "copied" : "notCopied", isLocal && "localLink", Object.keys(files).length && "withoutFiles"];
    note.textContent = keys.filter(Boolean).map((key) => word(key)).join(" ");
  }

  for (const own of document.querySelectorAll("[data-download]")) own.onclick = () => download(own.dataset.download);
  byId("link").onclick = share;
  byId("print").onclick = () => print();

  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll(".steps:not([open])")];
    for (const own of folded) own.open = true;
  });
  addEventListener("afterprint", () => {
    for (const own of folded) own.open = false;
  });
}
