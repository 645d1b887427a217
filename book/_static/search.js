// Search: a result opens at its place, and its excerpt holds prose alone.

const ipmWords = (text) => text.toLowerCase().match(/\p{L}{2,}/gu)?.filter((w) => w !== "the") ?? [];
const ipmHasAll = (text, wanted) => wanted.every((w) => ipmWords(text).some((own) => own.startsWith(w)));
const ipmFind = "#find=";

// The first paragraph with these words side by side, or else with all of them, or with the first.
function ipmPassage(article, anchor) {
  const wanted = ipmWords(decodeURIComponent(anchor.slice(ipmFind.length)));
  const all = [...article.querySelectorAll("h2, h3, p, dt")].filter((p) => !p.closest(".cell"));
  return (
    all.find((p) => ipmWords(p.textContent).join(" ").includes(wanted.join(" "))) ??
    all.find((p) => ipmHasAll(p.textContent, wanted)) ??
    all.find((p) => ipmHasAll(p.textContent, wanted.slice(0, 1)))
  );
}

// Formulas and pictures change the page's height as they are set, so the place is found after them.
window.addEventListener("load", async () => {
  if (!location.hash.startsWith(ipmFind)) return;
  await window.MathJax?.startup?.promise;
  const passage = ipmPassage(document.querySelector("article"), location.hash);
  passage?.closest(".toggle-hidden")?.querySelector(".toggle-button")?.click();
  passage?.classList.add("ipm-found");
  passage?.scrollIntoView({ block: "center", behavior: "instant" });
});

document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;

  // A result is [page, title, anchor, description, score, file], and the last is shown first.
  const search = Search._performSearch;
  Search._performSearch = (query, ...terms) => {
    const { docnames, titles, filenames, indexentries } = Search._index;
    const wanted = ipmWords(query);
    const is = (text) => ipmWords(text.replace(/<.*?>/g, "")).join(" ") === wanted.join(" ");
    const result = (page, anchor, entry) => [docnames[page], titles[page], anchor, entry, 1000, filenames[page]];
    const entries = Object.entries(indexentries)
      .filter(([entry]) => !entry.includes("ipmlib") && ipmHasAll(entry, wanted))
      .flatMap(([entry, places]) => places.map(([page, id]) => result(page, `#${id}`, entry)))
      .sort((a, b) => is(b[3]) - is(a[3]) || a[0].localeCompare(b[0]));
    const pages = titles.flatMap((title, page) => (is(title) ? [result(page, "", null)] : []));
    const best = wanted.length ? [...pages, ...entries] : [];
    const others = search(query, ...terms)
      .filter(([name, , anchor]) => !best.some((found) => found[0] === name && found[2] === anchor))
      .map(([name, title, anchor, ...rest]) => [name, title, anchor || ipmFind + encodeURIComponent(query), ...rest]);
    return [...others, ...best.reverse()];
  };

  const letters = { alpha: "α", beta: "β", gamma: "γ", delta: "δ", varepsilon: "ε", theta: "θ", kappa: "κ", lambda: "λ", mu: "μ", nu: "ν", rho: "ρ", sigma: "σ", tau: "τ", phi: "φ", psi: "ψ", Psi: "Ψ", le: "≤", ge: "≥" };
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const article = page.querySelector("article");
    if (!article) return "";
    const place = anchor?.startsWith(ipmFind) ? ipmPassage(article, anchor) : page.getElementById(anchor?.slice(1));
    const part = place ?? article;
    for (const math of article.querySelectorAll(".math")) {
      const text = math.textContent.slice(2, -2).replace(/\\(\w+)/g, (all, name) => letters[name] ?? all);
      math.textContent = math.tagName === "DIV" || /[\\_^{]/.test(text) ? "…" : text;
    }
    article.querySelectorAll(".cell, table, pre, script, style, .headerlink").forEach((node) => node.remove());
    return part.textContent;
  };
});
