"use strict";

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function offerSaving(figure) {
  const button = element("button", "", "Save as SVG");
  button.addEventListener("click", () => {
    const text = new XMLSerializer().serializeToString(figure.querySelector("svg"));
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = `${figure.id}.svg`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
  figure.querySelector("figcaption").append(" ", button);
}

// A stop is [x, y or null, heading, one text per series]; x and y are shares of the plot.
function showValues(figure) {
  const { series, stops } = JSON.parse(figure.querySelector("script").textContent);
  const cursor = element("div", "cursor");
  const reading = element("div", "reading");
  const hide = () => [cursor, reading].forEach((part) => part.remove());
  const show = (event) => {
    const svg = event.currentTarget;
    const box = svg.getBoundingClientRect();
    const scale = box.width / svg.viewBox.baseVal.width;
    const [left, top, width, height] = svg.dataset.plot.split(" ").map((pixels) => pixels * scale);
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    if (!stops.length || y < top - 8 || y > top + height + 8) return hide();
    const place = (stop) => [left + stop[0] * width, stop[1] === null ? y : top + (1 - stop[1]) * height];
    const distance = (stop) => Math.hypot(place(stop)[0] - x, place(stop)[1] - y);
    const stop = stops.reduce((best, next) => (distance(next) < distance(best) ? next : best));
    const [atX, atY] = place(stop);
    const isPoint = stop[1] !== null;
    cursor.classList.toggle("point", isPoint);
    cursor.style.cssText = `left:${atX}px;` + (isPoint ? `top:${atY}px` : `top:${top}px;height:${height}px`);
    reading.replaceChildren(element("b", "", stop[2]));
    stop[3].forEach((text, index) => {
      if (!text) return;
      const swatch = element("i", "");
      swatch.style.background = series[index][1];
      reading.append(element("div", "", swatch, series[index][0], element("span", "", text)));
    });
    figure.append(cursor, reading);
    const beside = atX > box.width / 2 ? atX - 12 - reading.offsetWidth : atX + 12;
    reading.style.left = `${Math.max(0, Math.min(beside, box.width - reading.offsetWidth))}px`;
    reading.style.top = `${top}px`;
  };
  for (const svg of figure.querySelectorAll(":scope > svg")) {
    svg.addEventListener("pointermove", show);
    svg.addEventListener("pointerdown", show);
    svg.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hide());
    svg.addEventListener("pointercancel", hide);
  }
}

for (const figure of document.querySelectorAll("figure")) {
  offerSaving(figure);
  showValues(figure);
}

addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("main details")) folded.open = true;
});
