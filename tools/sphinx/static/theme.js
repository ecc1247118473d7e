// Mends two habits of the theme.

// A phone's Contents is a drawer, which would stay open over the section that was chosen.
document.addEventListener("click", (event) => {
  event.target.closest("dialog a[href]")?.closest("dialog").close();
});

// Paper is white, whatever the screen shows.
window.addEventListener("beforeprint", () => {
  const settings = document.documentElement.dataset;
  const onScreen = settings.theme;
  settings.theme = "light";
  window.addEventListener("afterprint", () => (settings.theme = onScreen), { once: true });
});
