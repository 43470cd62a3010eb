// Sliders, boxes and buttons. Names and labels only ever enter the page as text nodes.
(function (es) {
  "use strict";

  const POSITIONS = 200;

  const element = (es.element = (tag, attributes = {}, ...children) => {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  });

  es.button = (title, action) => {
    const button = element("button", { type: "button" }, title);
    button.addEventListener("click", action);
    return button;
  };

  es.checkbox = (action, ...label) => {
    const input = element("input", { type: "checkbox" });
    input.addEventListener("change", action);
    return { input, node: element("label", {}, input, ...label) };
  };

  es.swatch = ({ colour, dash }) => {
    const swatch = element("span", { class: "es-swatch" });
    swatch.style.borderTop = `3px ${dash.length ? "dashed" : "solid"} ${colour}`;
    return swatch;
  };

  /** A slider and its box. The box may hold a value beyond the slider's ends. */
  es.slider = ({ name, label, low, high, log, whole }, onChange) => {
    const last = whole ? high - low : POSITIONS;
    const track = element("input", { type: "range", min: 0, max: last, step: 1 });
    const box = element("input", { type: "number", min: 0, step: whole ? 1 : "any", "aria-label": `${label}: value` });
    const valueAt = (share) => (log ? low * (high / low) ** share : low + (high - low) * share);
    const shareOf = (value) => (log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low));
    const moveTrack = (value) => {
      track.value = Math.round(last * Math.min(1, Math.max(0, shareOf(value) || 0)));
      track.setAttribute("aria-valuetext", value);
    };
    track.addEventListener("input", () => {
      const value = Number(valueAt(track.value / last).toPrecision(whole ? 12 : 4));
      box.value = value;
      track.setAttribute("aria-valuetext", value);
      onChange(value);
    });
    box.addEventListener("change", () => {
      moveTrack(box.valueAsNumber);
      onChange(box.valueAsNumber);
    });
    return {
      node: element("div", { class: "es-slider", "data-name": name }, element("label", {}, element("span", {}, label), track), box),
      show(value) {
        box.value = Number.isInteger(value) ? value : Number(value.toPrecision(6));
        moveTrack(value);
      },
    };
  };
})(globalThis.episupport);
