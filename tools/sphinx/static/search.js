// The search names only the chapter of what tools/search.py indexed. This adds the number.
document.addEventListener("DOMContentLoaded", () => {
  if (!window.Scorer) return;
  Scorer.score = (result) => {
    const [, chapter, anchor, , score, , kind] = result;
    const [, word, digits] = anchor.match(/^#([a-z]+)-(\d+(?:-\d+)?)$/) ?? [];
    if (kind === "index" && word) {
      const number = digits.replace("-", ".");
      const name = word[0].toUpperCase() + word.slice(1);
      result[1] = word === "equation" ? `${name} (${number})` : `${name} ${number}`;
      result[3] = chapter;
    }
    return score;
  };
});
