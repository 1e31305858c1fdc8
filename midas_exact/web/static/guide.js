// The short guide. Each part has a heading, a paragraph and perhaps an exercise, which the tests solve.
import { element } from "./dom.js";
import { language } from "./words.js";

export const GUIDE = {
  en: [
    ["Type it as it is printed", "Give the process and its noise, then the questions, in English or Italian. Text copied from a PDF or from LaTeX works too.",
      "Consider the process y(t) = 1/2 y(t-1) + e(t), where e(t) ~ WN(0, 3).\na) Compute the variance of y(t).\nb) Find the optimal two-step predictor."],
    ["Read how it was understood", "Every solution opens with the exercise as it was read. A typing slip shows there, so look at it before you trust the answer."],
    ["Or ask in symbols", "A line that starts with find is a question. Questions, above, lists them all. A letter with no value is a parameter: the answer is a formula in it, and a slider moves it. A line of three dashes starts another exercise.",
      "y(t) = (1 + 2z^-1)/(1 - a z^-1) e(t)\ne(t) ~ WN(0, 1)\nfind gamma_y(1)\nfind a such that var[y] = 12"],
    ["Check your own work", "Practice mode hides the answers. Type yours in the box under a question, such as 52/3: if it is wrong, the slip is named where it can be. To have each line of your working marked, start it with check.",
      "y(t) = 1/2 y(t-1) + e(t)\ne(t) ~ WN(0, 3)\ncheck gamma_y(0) = 1/4 gamma_y(0) + 3\ncheck gamma_y(0) = 4"],
    ["Use samples", "Type a few after data, with a class of models. To fit a CSV or Excel file, press Open file; that needs the installed program.",
      "data y = 1, 1/2, -1/2, 0\nmodel y(t) = a y(t-1) + xi(t)\nfind theta_hat"],
    ["Hand an exercise out", "Link copies an address that holds the text. One made in practice mode opens in practice mode. What you type stays on your device."],
    ["Keys", "Ctrl+Enter solves. Tab takes a completion, Ctrl+Space asks for one, and Esc closes the list. Ctrl+Z undoes, even the opening of an example. On a Mac, ⌘ solves and undoes."],
  ],
  it: [
    ["Scrivilo com'è stampato", "Indica il processo e il suo rumore, poi le domande, in italiano o in inglese. Funziona anche il testo copiato da un PDF o da LaTeX.",
      "Si consideri il processo y(t) = 1/2 y(t-1) + e(t), dove e(t) ~ WN(0, 3).\na) Calcolare la varianza di y(t).\nb) Calcolare il predittore ottimo a due passi."],
    ["Leggi come è stato capito", "Ogni soluzione si apre con l'esercizio così come è stato letto. Un errore di battitura si vede lì: guardalo prima di fidarti della risposta."],
    ["Oppure chiedi in simboli", "Una riga che inizia con find è una domanda. Domande, qui sopra, le elenca tutte. Una lettera senza valore è un parametro: la risposta è una formula, e un cursore lo fa variare. Una riga di tre trattini inizia un altro esercizio.",
      "y(t) = (1 + 2z^-1)/(1 - a z^-1) e(t)\ne(t) ~ WN(0, 1)\nfind gamma_y(1)\nfind a such that var[y] = 12"],
    ["Verifica il tuo lavoro", "La modalità pratica nasconde le risposte. Scrivi la tua nella casella sotto una domanda, per esempio 52/3: se è sbagliata, l'errore viene indicato quando è possibile. Per far correggere ogni riga dei tuoi passaggi, iniziala con check.",
      "y(t) = 1/2 y(t-1) + e(t)\ne(t) ~ WN(0, 3)\ncheck gamma_y(0) = 1/4 gamma_y(0) + 3\ncheck gamma_y(0) = 4"],
    ["Usa dei campioni", "Scrivine alcuni dopo data, con una famiglia di modelli. Per identificare da un file CSV o Excel premi Apri file; serve il programma installato.",
      "data y = 1, 1/2, -1/2, 0\nmodel y(t) = a y(t-1) + xi(t)\nfind theta_hat"],
    ["Distribuisci un esercizio", "Link copia un indirizzo che contiene il testo. Se è creato in modalità pratica, si apre in modalità pratica. Ciò che scrivi resta sul tuo dispositivo."],
    ["Tasti", "Ctrl+Invio risolve. Tab accetta un completamento, Ctrl+Spazio ne chiede uno, Esc chiude l'elenco. Ctrl+Z annulla, anche l'apertura di un esempio. Su Mac, per risolvere e annullare si usa ⌘."],
  ],
};

export const guide = () => GUIDE[language()].flatMap(([heading, prose, exercise]) => [
  element("h2", {}, heading), element("p", {}, prose), exercise ? element("pre", {}, exercise) : "",
]);
