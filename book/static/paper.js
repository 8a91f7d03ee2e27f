// The switch for all the code, and the frames that stand in for a slider.
document.addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".frames")) {
    const input = box.querySelector("input");
    const frames = [...box.querySelectorAll(".frame")];
    input.oninput = () => {
      frames.forEach((frame, i) => (frame.hidden = i !== Number(input.value)));
      box.querySelector("output").value = frames[input.value].dataset.value;
    };
    input.oninput();
  }

  const line = document.querySelector(".downloads p");
  if (!line) return;
  const choice = document.createElement("select");
  choice.append(new Option("main proofs and calls", "main"), new Option("none", "none"));
  choice.append(new Option("all", "all"));
  const label = document.createElement("label");
  label.append("Code: ", choice);
  line.append(label);
  choice.onchange = () => {
    document.body.dataset.code = localStorage.mcboundsCode = choice.value;
    const folds = ".tag_hide-input details.hide";
    for (const fold of document.querySelectorAll(folds)) fold.open = choice.value === "all";
  };
  choice.value = localStorage.mcboundsCode || "main";
  choice.onchange();
});

// A link may lead into a folded solution.
addEventListener("hashchange", () => {
  const fold = document.getElementById(location.hash.slice(1))?.closest("details");
  if (fold) fold.open = true;
});
