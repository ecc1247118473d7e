// Plays back what tools/explorers.py recorded: one frame for each setting of the controls.

function svgElement(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function htmlElement(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

function viewBox({ x, y, width, height }) {
  return `${x} ${y} ${width} ${height}`;
}

// Adds a labelled slider or menu. Returns a function that shows its value and returns its index.
function addControl(explorer, { name, menu, labels, start }) {
  const row = htmlElement("label");
  const input = menu
    ? htmlElement("select")
    : htmlElement("input", { type: "range", max: labels.length - 1, disabled: labels.length === 1 });
  row.append(htmlElement("span", { textContent: name }), input);
  if (menu) input.append(...labels.map((label, index) => new Option(label, index)));
  // Paper shows this in place of the control. A screen reader hears the value from the control.
  const readout = row.appendChild(htmlElement("output", { ariaHidden: "true" }));
  input.value = start;
  explorer.append(row);
  return () => {
    readout.value = labels[input.value];
    if (!menu) input.setAttribute("aria-valuetext", readout.value);
    return Number(input.value);
  };
}

// Adds the empty figure, and returns the element that clips its children to the axes.
function addPicture(explorer, { figure, axes, background }) {
  const picture = svgElement("svg", { class: "picture", role: "img", viewBox: viewBox(figure) });
  const inside = svgElement("svg", { ...axes, viewBox: viewBox(axes), "stroke-linejoin": "round" });
  picture.setAttribute("aria-label", explorer.dataset.alt);
  picture.append(svgElement("image", { ...figure, href: background }), inside);
  explorer.append(picture);
  return inside;
}

function stroke(recording, number) {
  const [style, path] = recording.strokes[number];
  const { symbol, ...look } = recording.styles[style];
  // The path of a stroke of markers holds only their places.
  return svgElement("path", { ...look, d: path.replace(/M[^M]+/g, (place) => place + symbol) });
}

function play(explorer) {
  const recording = JSON.parse(explorer.querySelector("script").textContent);
  const readers = recording.controls.map((control) => addControl(explorer, control));
  // MyST lets MathJax typeset only inside this class.
  const title = explorer.appendChild(htmlElement("p", { className: "title mathjax_process" }));
  const axes = addPicture(explorer, recording);
  if (recording.thinned) {
    const textContent = "In the notebook these sliders have finer steps.";
    explorer.append(htmlElement("small", { textContent }));
  }

  function show() {
    let index = 0;
    readers.forEach((read, i) => {
      index = index * recording.controls[i].labels.length + read();
    });
    const frame = recording.frames[index];
    axes.replaceChildren(...frame.strokes.map((number) => stroke(recording, number)));
    window.MathJax?.typesetClear?.([title]);
    title.textContent = frame.title.replace(/\$(.+?)\$/g, "\\($1\\)");
    window.MathJax?.typeset?.([title]);
  }
  explorer.addEventListener("input", show);
  // After Back, the browser puts the controls where they were, and sends no input event.
  window.addEventListener("pageshow", () => setTimeout(show));
  show();
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".explorer").forEach(play);
});
