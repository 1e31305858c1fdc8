// An exercise in the fragment of a link, which a browser never sends to a server.
export function linkTo(text, lang, isPractice) {
  // The language comes last, since a mail or chat program would cut a final full stop off the text.
  const fields = new URLSearchParams({ text, ...(isPractice && { practice: 1 }), lang });
  return `${location.href.split("#")[0]}#${fields}`;
}

export function linked() {
  const fields = new URLSearchParams(location.hash.slice(1));
  return fields.has("text") ? { text: fields.get("text"), lang: fields.get("lang"), isPractice: fields.has("practice") } : null;
}

// Once the text has changed, a reload must not bring back the one in the link.
export function leaveLink() {
  if (location.hash) history.replaceState(null, "", location.href.split("#")[0]);
}
