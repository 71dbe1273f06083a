// The controls of a ballot. Text only ever goes in as text nodes, never as markup.

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  if (["h1", "h2", "p", "span"].includes(tag)) element.dir = "auto";
  return element;
}

export function button(className, onPress, ...children) {
  const element = make("button", className, ...children);
  element.addEventListener("click", onPress);
  return element;
}

// Each control is {element, show(value, enabled)}, and calls set(value) when touched.
function buttons(element, pairs) {
  element.append(...pairs.map(([, choice]) => choice));
  const show = (value, enabled) => {
    for (const [own, choice] of pairs) {
      choice.dataset.value = own;
      choice.setAttribute("aria-pressed", own === value);
      choice.disabled = !enabled;
    }
  };
  return { element, show };
}

function grades({ scale }, set) {
  const pairs = scale.labels.map((label, index) => {
    const grade = scale.top - index;
    const sign = grade < 0 ? "−" : grade > 0 && scale.bottom < 0 ? "+" : "";
    const number = make("b", "", sign + Math.abs(grade));
    return [grade, button("grade", () => set(grade), number, make("span", "", label))];
  });
  const column = make("div", "");
  column.style.display = "contents";
  return buttons(column, pairs);
}

function options(entry, set) {
  const pairs = entry.options.map(([value, label]) => [value, button("", () => set(value), label)]);
  return buttons(make("div", "row options"), pairs);
}

function slider({ scale, text, position }, set) {
  const handle = make("div", "handle");
  const bands = Array.from({ length: scale.labels.length || 2 }, () => make("i", ""));
  const track = make("div", "track", ...bands, handle);
  const span = scale.top - scale.bottom;
  let current = null;
  let usable = true;
  const move = (value) => usable && set(Math.max(scale.bottom, Math.min(scale.top, Math.round(value))));
  const follow = (event) => {
    const box = track.getBoundingClientRect();
    move(scale.bottom + (span * (box.bottom - event.clientY)) / box.height);
  };
  track.addEventListener("pointerdown", (event) => {
    track.setPointerCapture(event.pointerId);
    follow(event);
  });
  track.addEventListener("pointermove", (event) => track.hasPointerCapture(event.pointerId) && follow(event));
  // Or the browser takes a quick drag for a fling, and spends the next tap on stopping it.
  track.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
  track.addEventListener("keydown", (event) => {
    const step = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10, Home: -span, End: span }[event.key];
    if (step) move((current ?? scale.bottom + span / 2) + step);
  });
  track.tabIndex = 0;
  track.setAttribute("role", "slider");
  track.setAttribute("aria-label", `${text} ${position}`);
  const show = (value, enabled) => {
    [current, usable] = [value, enabled];
    handle.hidden = value === null; // a handle would suggest an answer
    handle.style.bottom = `${(100 * (value - scale.bottom)) / span}%`;
    track.setAttribute("aria-disabled", !enabled);
  };
  return { element: make("div", "column", ...letter(position), track), show };
}

function letter(position) {
  return position ? [make("div", "letter", position.toUpperCase())] : [];
}

function section(group, controls) {
  const { scale, text, position } = group[0];
  const elements = controls.map((control) => control.element);
  if (scale.kind !== "continuous") {
    return make("section", scale.kind === "choice" ? "wide" : "", make("h2", "", text), ...letter(position), ...elements);
  }
  const words = scale.labels.length ? scale.labels : [...scale.ends].reverse();
  const labels = words.map((word) => make("span", "", word));
  const bands = make("div", scale.labels.length ? "bands" : "bands ends", ...letter(position && " "), ...labels);
  return make("section", group.length > 3 ? "wide" : "", make("h2", "", text), make("div", "sliders", bands, ...elements));
}

// Sliders of one question stand side by side, and share their labels.
export function questions(entries, set) {
  const kinds = { category: grades, choice: options, continuous: slider };
  const controls = entries.map((entry, index) => kinds[entry.scale.kind](entry, (value) => set(index, value)));
  const element = make("div", "questions");
  for (let start = 0, end = 1; start < entries.length; end++) {
    const first = entries[start];
    if (first.scale.kind !== "continuous" || entries[end]?.question !== first.question) {
      element.append(section(entries.slice(start, end), controls.slice(start, end)));
      start = end;
    }
  }
  return { element, controls };
}
