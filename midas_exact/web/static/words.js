// The page's own words: each key has its English and its Italian. {} stands for a value.
export const WORDS = {
  lead: ["Type an exercise on time series or model identification as it is printed, and get the exact answer with its steps.",
    "Scrivi un esercizio di serie temporali o di identificazione così com'è stampato, e ottieni la risposta esatta con i passaggi."],
  placeholder: ["y(t) = 1/2 y(t-1) + e(t), e(t) ~ WN(0, 1)\nCompute the variance of y(t).",
    "y(t) = 1/2 y(t-1) + e(t), e(t) ~ WN(0, 1)\nCalcolare la varianza di y(t)."],
  examples: ["Examples", "Esempi"],
  questions: ["Questions", "Domande"],
  practice: ["Practice", "Allenati"],
  history: ["History", "Cronologia"],
  guide: ["Guide", "Guida"],
  library: ["Library", "Raccolta"],
  search: ["Search", "Cerca"],
  nothing: ["Nothing matches. Try fewer words.", "Nessun risultato. Prova con meno parole."],
  close: ["Close", "Chiudi"],

  completions: ["Completions", "Completamenti"],
  keys: ["Keys", "Tasti"],
  undo: ["Undo", "Annulla"],
  redo: ["Redo", "Ripeti"],
  solve: ["Solve", "Risolvi"],
  new: ["New", "Nuovo"],
  upload: ["Open file", "Apri file"],
  save: ["Save", "Salva"],
  reading: ["How it is read", "Come viene letto"],
  fix: ["Change to {}", "Correggi in {}"],
  replaced: ["Your text is in History.", "Il tuo testo è nella Cronologia."],
  loading: ["Loading the solver. You can type meanwhile.", "Carico il risolutore. Intanto puoi scrivere."],

  insert: ["Insert as {}", "Inserisci come {}"],
  samples: ["samples: {}", "campioni: {}"],
  remove: ["Remove {}", "Rimuovi {}"],
  untilReload: ["kept until a reload", "resta fino al ricaricamento"],
  unreadable: ["{} could not be opened.", "Non è stato possibile aprire {}."],

  solution: ["Solution", "Soluzione"],
  empty: ["Press Solve, or start from one of the Examples.", "Premi Risolvi, o parti da uno degli Esempi."],
  outdated: ["The exercise has changed. This is the solution of the earlier text.", "L'esercizio è cambiato. Questa è la soluzione del testo precedente."],
  practising: ["Practice mode", "Modalità pratica"],
  steps: ["Steps ({})", "Passaggi ({})"],
  next: ["Next step", "Passo successivo"],
  answer: ["Show the answer", "Mostra la risposta"],
  own: ["Your answer", "La tua risposta"],
  check: ["Check", "Verifica"],
  explore: ["Move the parameters", "Muovi i parametri"],
  working: ["Working…", "Calcolo…"],
  stop: ["Stop", "Ferma"],
  more: ["Give it more time", "Concedi più tempo"],
  resume: ["Go on with the rest", "Continua con il resto"],
  print: ["Print", "Stampa"],
  asLatex: ["Download as .tex", "Scarica come .tex"],
  asHtml: ["Download as .html", "Scarica come .html"],
  link: ["Link", "Link"],
  copied: ["Copied.", "Copiato."],
  notCopied: ["Copy this address.", "Copia questo indirizzo."],
  localLink: ["It opens only where midas serve is running.", "Si apre solo dove midas serve è in esecuzione."],
  withoutFiles: ["It does not carry the data files.", "Non contiene i file di dati."],

  stopped: ["Stopped.", "Interrotto."],
  busy: ["Earlier requests are still being worked on. Try again in a moment.", "Le richieste precedenti sono ancora in corso. Riprova tra un momento."],
  slow: ["This took too long or too much memory.", "Il calcolo ha richiesto troppo tempo o troppa memoria."],
  failed: ["The solver failed. Please report this, with the exercise.", "Il risolutore non ha funzionato. Segnalalo, insieme all'esercizio."],
  offline: ["The server does not answer. Is midas serve still running?", "Il server non risponde. midas serve è ancora in esecuzione?"],
  unloaded: ["The solver could not be loaded. Check the connection, or try a newer browser.", "Non è stato possibile caricare il risolutore. Controlla la connessione, o prova un browser più recente."],
  large: ["The files may have 11 MB in all. The command line takes larger ones.", "I file possono occupare 11 MB in tutto. La riga di comando ne accetta di più grandi."],

  historyLead: ["The exercises that you solve or leave are kept here, in this browser alone.", "Gli esercizi che risolvi o che lasci restano qui, solo in questo browser."],
  notKept: ["This browser's storage is off or full, so your exercises last only until the page is closed.", "La memoria del browser è disattivata o piena: i tuoi esercizi restano solo fino alla chiusura della pagina."],
  practiceLead: ["Pick a topic for a fresh exercise, with its answers hidden.", "Scegli un argomento per avere un esercizio nuovo, con le risposte nascoste."],
  levels: ["Level", "Livello"],
  level: ["Any level", "Qualsiasi livello"],
  "level 1": ["Easy", "Facile"],
  "level 2": ["Medium", "Medio"],
  "level 3": ["Hard", "Difficile"],

  "topic structure": ["Structure and stability", "Struttura e stabilità"],
  "topic moments": ["Mean and covariance", "Media e covarianza"],
  "topic spectra": ["Spectra", "Spettri"],
  "topic canonical": ["Canonical form", "Forma canonica"],
  "topic prediction": ["Prediction", "Predizione"],
  "topic instants": ["Fixed times and estimates", "Istanti fissati e stime"],
  "topic identification": ["Asymptotic identification", "Identificazione asintotica"],
  "topic samples": ["Samples and data", "Campioni e dati"],
  "topic states": ["State space", "Spazio di stato"],
  "topic kalman": ["Kalman filter", "Filtro di Kalman"],
  "topic control": ["Minimum-variance control", "Controllo a minima varianza"],
  "topic papers": ["Exam papers and homework", "Temi d'esame e compiti"],

  "practice stationarity": ["Stationarity", "Stazionarietà"],
  "practice mean": ["Mean", "Media"],
  "practice covariance": ["Covariance", "Covarianza"],
  "practice statistics": ["From statistics to a process", "Dalle statistiche al processo"],
  "practice spectrum": ["Spectrum", "Spettro"],
  "practice canonical": ["Canonical form", "Forma canonica"],
  "practice predictor": ["Predictor", "Predittore"],
  "practice inputs": ["Prediction with inputs", "Predizione con ingressi"],
  "practice identification": ["Asymptotic identification", "Identificazione asintotica"],
  "practice least-squares": ["Least squares", "Minimi quadrati"],
  "practice validation": ["Validation", "Validazione"],
  "practice state-space": ["State space", "Spazio di stato"],
  "practice kalman": ["Kalman filter", "Filtro di Kalman"],
  "practice control": ["Minimum-variance control", "Controllo a minima varianza"],
  "practice exam": ["Mock exam, first part", "Prova d'esame, prima parte"],
  "practice second-exam": ["Mock exam, second part", "Prova d'esame, seconda parte"],
};
export const LANGUAGES = ["en", "it"];

export const language = () => document.documentElement.lang;

export const word = (key, value) => WORDS[key][LANGUAGES.indexOf(language())].replace("{}", () => value);

export function setLanguage(lang) {
  document.documentElement.lang = lang;
  for (const own of document.querySelectorAll("[data-word]")) own.textContent = word(own.dataset.word);
  for (const own of document.querySelectorAll("[data-hint]")) own.placeholder = word(own.dataset.hint);
  for (const own of document.querySelectorAll("[data-label]")) own.ariaLabel = word(own.dataset.label);
  for (const own of document.querySelectorAll("button[data-label]")) own.title = own.ariaLabel;
}
