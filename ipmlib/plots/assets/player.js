// Widgets without a kernel: builds the controls, and shows frames recorded by the book build.
// The controls exist only once this has run, so a page never shows one that does nothing.

// Or after Back the browser restores a control's value, under the picture of its first one.
const ipmUnsaved = { autocomplete: "off" };

function ipmPlayButton(slider, { label, interval }) {
  const button = ipmElement("button", { type: "button", className: "ipm-play" });
  let timer = null;
  function run(playing) {
    clearInterval(timer);
    timer = playing ? setInterval(advance, interval) : null;
    button.textContent = playing ? "Pause" : "Play";
    button.setAttribute("aria-label", `${button.textContent}: ${label}`);
  }
  function advance() {
    slider.value = slider.value === slider.max ? 0 : Number(slider.value) + 1;
    slider.dispatchEvent(new Event("input"));
    if (slider.value === slider.max) run(false);
  }
  button.addEventListener("click", () => run(timer === null));
  slider.addEventListener("pointerdown", () => run(false));
  run(false);
  return button;
}

function ipmSlider(control, choose) {
  const slider = ipmElement("input", { type: "range", min: 0, max: control.texts.length - 1, ...ipmUnsaved });
  const value = ipmElement("span", { className: "ipm-value" });
  const showValue = () => {
    value.textContent = control.texts[slider.value];
    slider.setAttribute("aria-valuetext", value.textContent);
  };
  slider.value = control.start;
  slider.setAttribute("aria-label", control.label);
  slider.addEventListener("input", () => {
    showValue();
    choose(Number(slider.value));
  });
  slider.addEventListener("keydown", (event) => event.stopPropagation()); // arrows turn pages
  showValue();
  const label = ipmElement("label", {}, ipmElement("span", {}, control.label), slider, value);
  return control.kind === "player" ? [label, ipmPlayButton(slider, control)] : [label];
}

function ipmMenu(control, choose) {
  const menu = ipmElement("select", ipmUnsaved, ...control.texts.map((text) => new Option(text)));
  menu.selectedIndex = control.start;
  menu.addEventListener("change", () => choose(menu.selectedIndex));
  return [ipmElement("label", {}, ipmElement("span", {}, control.label), menu)];
}

function ipmPlayer(root) {
  const { controls, pieces, frames } = JSON.parse(root.querySelector("script").text);
  const settings = controls.map((control) => control.start);
  controls.forEach((control, i) => {
    function choose(setting) {
      settings[i] = setting;
      const index = controls.reduce((sum, { texts }, j) => sum * texts.length + settings[j], 0);
      const [layers, readout] = frames[index];
      ipmShowFrame(root, layers.map((layer) => layer.map((piece) => pieces[piece])), readout);
    }
    if (control.points) {
      const showPoint = ipmPointRow(root, control, pick);
      ipmOnPick(root, control, pick);
      function pick([x, y]) {
        const nearest = ipmLeast(control.points, ([u, v]) => Math.hypot(u - x, v - y));
        showPoint(control.points[nearest], control.texts[nearest]);
        choose(nearest);
      }
    } else {
      const parts = (control.kind === "choice" ? ipmMenu : ipmSlider)(control, choose);
      root.querySelector(".ipm-controls").append(ipmElement("div", {}, ...parts));
    }
  });
  ipmTurntable(root);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".ipm-widget").forEach(ipmPlayer);
});
