// Arrows, the space bar or a click move through the deck. Each slide's type shrinks until it fits.
const slides = () => [...document.querySelectorAll("section")];
const current = () => Number(location.hash.slice(1)) || 1;

function fit(slide) {
  const main = slide.querySelector("main");
  const formulas = [...main.querySelectorAll("mjx-math")];
  const isWide = (formula) => formula.offsetWidth > main.clientWidth;
  // A wide formula first shrinks alone, down to 70%, so that the text around it stays large.
  for (const formula of formulas.filter(isWide)) {
    const size = Math.floor((98 * main.clientWidth) / formula.offsetWidth);
    formula.closest(".math").style.fontSize = `${Math.max(size, 70)}%`;
  }
  const overflows = () => main.offsetHeight > main.parentNode.clientHeight || formulas.some(isWide);
  for (let size = 100; size > 20 && overflows(); ) main.style.fontSize = `${(size -= 4)}%`;
}

function show() {
  document.body.style.setProperty("--scale", Math.min(innerWidth / 1280, innerHeight / 720));
  slides().forEach((slide, i) => slide.classList.toggle("current", i + 1 === current()));
}

function move(steps) {
  location.hash = Math.min(Math.max(current() + steps, 1), slides().length);
}

const STEPS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, End: Infinity };
Object.assign(STEPS, { ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Home: -Infinity });
addEventListener("keydown", (event) => event.key in STEPS && move(STEPS[event.key]));
addEventListener("click", (event) => {
  if (!event.target.closest("a")) move(event.x < innerWidth / 4 ? -1 : 1);
});
for (const name of ["DOMContentLoaded", "hashchange", "resize"]) addEventListener(name, show);

window.MathJax = {
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      await document.fonts.ready;
      slides().forEach(fit);
      document.body.dataset.ready = "yes";
    },
  },
};
