// What the browser keeps between visits: the text, the settings and the history of exercises.
const LONGEST_HISTORY = 200;
// Where storage is switched off or full, the page works on with this until it is closed.
const unsaved = new Map();

export function stored(key) {
  try {
    return unsaved.get(key) ?? localStorage.getItem(key);
  } catch {
    return null;
  }
}

export function store(key, value) {
  try {
    localStorage.setItem(key, value);
    unsaved.delete(key);
  } catch {
    unsaved.set(key, value);
  }
}

export const isKept = () => unsaved.size === 0;

// Newest first. It is read anew each time, since another tab may have added to it.
export function pastExercises() {
  try {
    return JSON.parse(stored("history")).filter((entry) => typeof entry?.text === "string");
  } catch {
    return [];
  }
}

const keep = (entries) => store("history", JSON.stringify(entries.slice(0, LONGEST_HISTORY)));

// A text that holds every line of the newest entry takes its place, so that adding questions leaves one entry.
export function remember(text) {
  if (!text.trim()) return;
  const lines = new Set(text.split("\n"));
  const isGrown = (entry) => entry.text.split("\n").every((line) => !line.trim() || lines.has(line));
  const others = pastExercises().filter((entry, index) => entry.text !== text && !(index === 0 && isGrown(entry)));
  keep([{ text, time: Date.now() }, ...others]);
}

export const forget = (text) => keep(pastExercises().filter((entry) => entry.text !== text));

// Pages before the history kept one replaced text under this key.
if (stored("previous")) {
  remember(stored("previous"));
  store("previous", "");
}
