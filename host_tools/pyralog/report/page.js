// A plot is drawn when it comes near the window, so that a long report opens at once.
const waiting = new Set(document.querySelectorAll("figure"));

function draw(figure) {
  if (!waiting.delete(figure)) return;
  const { data, layout } = JSON.parse(figure.firstElementChild.textContent);
  layout.font = { family: getComputedStyle(document.body).fontFamily, color: "#1d2733", ...layout.font };
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false; // a finger scrolls the page
  // plotly does not wrap a title, so the page shows it.
  const title = layout.title?.text;
  if (title) {
    const caption = document.createElement("h3");
    caption.textContent = new DOMParser().parseFromString(title, "text/html").body.textContent;
    figure.append(caption);
    delete layout.title;
    layout.margin = { ...layout.margin, t: Math.max(24, (layout.margin?.t ?? 50) - 26) };
  }
  layout.height = figure.clientHeight - 26;
  figure.style.height = "auto";
  const plot = figure.appendChild(document.createElement("div"));
  plot.style.height = `${layout.height}px`;
  Plotly.newPlot(plot, data, layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  });
}

const near = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "800px" },
);
waiting.forEach((figure) => near.observe(figure));
addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((fold) => (fold.open = true));
  waiting.forEach(draw);
});

// The rest are drawn in idle moments, so that the browser's search and a whole-page capture find them.
// A folded plot has no width yet, and waits to be opened.
function drawNext() {
  const next = [...waiting].find((figure) => !figure.closest("details:not([open])"));
  if (!next) return;
  try {
    draw(next);
  } finally {
    whenIdle(drawNext);
  }
}
const whenIdle = window.requestIdleCallback ?? ((task) => setTimeout(task, 200));
whenIdle(drawNext);
document.querySelectorAll("details").forEach((fold) => fold.addEventListener("toggle", drawNext));

const reading = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      document.querySelector(`nav a[href="#${target.id}"]`).classList.toggle("here", isIntersecting);
    }
  },
  { rootMargin: "-10% 0px -89% 0px" },
);
document.querySelectorAll("nav ~ main section").forEach((section) => reading.observe(section));
