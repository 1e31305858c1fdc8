export const WORDS = {
  en: {
    examples: "Examples", questions: "Questions", upload: "Open file or data", download: "Download", exercise: "Exercise",
    solve: "Solve", reading: "How it is read", solution: "Solution", close: "Close", next: "Next step", all: "Show all",
    answer: "Show the answer", check: "Check", own: "Your answer", working: "Working…", undo: "Bring my text back",
    empty: "Type an exercise, or pick an example, and press Solve.", files: "Data files, kept until a reload:",
    offline: "The server does not answer. Is midas serve still running?", large: "The files are too large.",
  },
  it: {
    examples: "Esempi", questions: "Domande", upload: "Apri file o dati", download: "Scarica", exercise: "Esercizio",
    solve: "Risolvi", reading: "Come viene letto", solution: "Soluzione", close: "Chiudi", next: "Passo successivo",
    all: "Mostra tutto", answer: "Mostra la risposta", check: "Verifica", own: "La tua risposta", working: "Calcolo…",
    undo: "Ripristina il mio testo", empty: "Scrivi un esercizio, o scegli un esempio, e premi Risolvi.",
    files: "File di dati, conservati finché la pagina non viene ricaricata:",
    offline: "Il server non risponde. midas serve è ancora in esecuzione?", large: "I file sono troppo grandi.",
  },
};
