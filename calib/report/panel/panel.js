// The controls and the display. Text goes into the page only as text nodes.

const {trials, sound} = JSON.parse(document.getElementById("try-tables").textContent);
const element = name => document.getElementById(`try-${name}`);
const BINS = 48;
let trial, target, controls;

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const symbols = pieces => pieces.flatMap(([text, sub]) => sub ? [text, make("sub", {}, sub)] : [text]);
const minus = text => text.replace("-", "−");
const index = beta => Number.isNaN(beta) ? "none" : minus(beta.toFixed(2));
const share = x => x > 0 && x < 0.005 ? "< 1%" : x < 1 && x >= 0.995 ? "> 99%" : `${(100 * x).toFixed(0)}%`;
const change = x => Math.abs(x) < 5e-4 ? "0.0%" : minus(`${x > 0 ? "+" : ""}${(100 * x).toFixed(1)}%`);
const chosen = (name, items) => items[element(name).selectedIndex];

function offer(name, items, label = item => item.name) {
  element(name).replaceChildren(...items.map(item => make("option", {}, label(item))));
  element(name).parentElement.hidden = items.length < 2;
}

// A slider and a box for the same number. The box rules, since it can hold what lies between the steps.
function control(name, pieces, min, max) {
  const words = pieces.map(piece => piece.join(" ")).join("").trim();
  const box = make("input", {type: "number", name, min, max, step: 0.01, ariaLabel: `${words}, value`});
  const slider = make("input", {type: "range", name, min, max, step: 0.01, ariaLabel: words});
  slider.oninput = () => { box.value = slider.value; update(); };
  box.oninput = () => { slider.value = box.value; update(); };
  let exact;  // of a named set, which the box shows rounded
  const rounded = value => Number(value.toFixed(4));
  return {
    name,
    node: make("div", {className: "try-control"}, make("span", {}, ...symbols(pieces)), slider, box),
    set(value) { exact = value; box.value = slider.value = rounded(value); },
    get value() { return box.valueAsNumber === rounded(exact) ? exact : box.valueAsNumber; },
    get fault() {
      const within = this.value >= min && this.value <= max;
      return within ? [] : [...symbols(pieces), ` must be from ${min} to ${max}: the tables go no further. `];
    },
  };
}

function take(set) {
  controls.forEach(each => each.set(set.factors[each.name]));
  update();
}

function openTrial() {
  trial = chosen("trial", trials);
  controls = trial.sliders.map(({name, label, low, high}) => control(name, label, low, high));
  const reach = [Math.min(1, Math.floor(trial.target)), Math.max(6, Math.ceil(trial.target))];
  target = control("target β", [["Target β", ""]], ...reach);
  target.set(trial.target);
  element("controls").replaceChildren(...[...controls, target].map(each => each.node));
  element("sets").replaceChildren(
    ...trial.sets.map(set => make("button", {type: "button", onclick: () => take(set)}, set.name)));
  offer("yardstick", trial.yardsticks);
  offer("reference", trial.sets);
  offer("grouping", trial.groupings);
  element("reference").selectedIndex = trial.reference;
  element("pooled").hidden = !trial.tested;
  element("title").textContent = trial.title;
  element("title").className = trials.length > 1 ? "try-narrow" : "";  // where the list cuts it short
  take(trial.sets[0]);
}

function update() {
  const faults = [...controls, target].flatMap(each => each.fault);
  element("fault").replaceChildren(...faults);
  element("results").hidden = element("split").hidden = faults.length > 0;
  const factors = Object.fromEntries(controls.map(each => [each.name, each.value]));
  trial.sets.forEach((set, i) => {
    element("sets").children[i].ariaPressed = controls.every(each => set.factors[each.name] === each.value);
  });
  if (faults.length) return;
  const yardstick = element("yardstick").selectedIndex, reference = chosen("reference", trial.sets);
  const cases = trial.parts.flatMap(part => casesOf(part, yardstick, factors, reference.factors));
  const whole = summarise(cases, target.value);
  const low = Math.floor(Math.min(target.value - 1.5, whole.least || 0));
  const high = Math.ceil(Math.max(target.value + 1.5, whole.greatest || 0));
  const scale = {low, high, at: beta => `${100 * (beta - low) / (high - low)}%`};
  const loaded = cases.some(c => c.load !== 1);
  element("load").parentElement.hidden = !loaded;
  element("split").classList.toggle("try-loaded", loaded);
  showWhole(whole, reference);
  showHistogram(cases, scale);
  showGroups(cases, scale);
  const notes = [trial.yardsticks[yardstick].note];
  if (whole.unanswered) notes.push(`${whole.unanswered} cases have no β, and count as under the target.`);
  if (whole.least < sound[0] || whole.greatest > sound[1]) {
    notes.push(`A β under ${minus(String(sound[0]))} or over ${sound[1]} is only rough.`);
  }
  element("note").replaceChildren(`${notes.join(" ")} `, ...symbols(trial.note));
}

function showWhole(whole, reference) {
  element("mean").textContent = index(whole.mean);
  element("least").textContent = index(whole.least);
  element("under").textContent = share(whole.under);
  element("resistance").textContent = change(whole.resistance);
  element("load").textContent = change(whole.load);
  element("against").textContent = reference.name;
}

function placed(className, style, ...children) {
  const node = make("span", {className}, ...children);
  Object.assign(node.style, style);
  return node;
}

// The bins have an edge at the target, so that each lies on one side of it.
function showHistogram(cases, {low, high, at}) {
  const width = (high - low) / BINS, bins = new Map();
  for (const {beta, weight} of cases.filter(c => !Number.isNaN(c.beta))) {
    const bin = Math.floor((beta - target.value + 0.001) / width);
    bins.set(bin, (bins.get(bin) ?? 0) + weight);
  }
  const most = Math.max(...bins.values()), step = Math.ceil((high - low) / 8);
  const bars = [...bins].map(([bin, weight]) => placed(bin < 0 ? "try-bar try-short" : "try-bar",
    {left: at(target.value + bin * width), width: `${100 / BINS}%`, height: `${100 * weight / most}%`}));
  const ticks = Array.from({length: Math.floor((high - low) / step) + 1}, (_, i) =>
    placed("try-tick", {left: at(low + i * step)}, minus(String(low + i * step))));
  const line = placed("try-line", {left: at(target.value)}, make("span", {}, "target"));
  element("histogram").replaceChildren(...bars, ...ticks, line);
}

function showGroups(cases, {low, high, at}) {
  const grouping = chosen("grouping", trial.groupings);
  element("split").hidden = !grouping;
  if (!grouping) return;
  const members = grouping.labels.map(() => []);
  cases.forEach((c, i) => members[grouping.codes[i]].push(c));
  element("by").textContent = grouping.name;
  element("groups").replaceChildren(...members.map((some, i) => {
    const found = summarise(some, target.value), marks = [placed("try-line", {left: at(target.value)})];
    if (found.unanswered < found.count) {
      const width = `${100 * (found.greatest - found.least) / (high - low)}%`;
      marks.push(placed("try-range", {left: at(found.least), width}));
      marks.push(placed(found.mean < target.value ? "try-dot try-short" : "try-dot", {left: at(found.mean)}));
    }
    const numbers = [index(found.mean), index(found.least), share(found.under), change(found.resistance)];
    return make("tr", {},
      make("th", {scope: "row"}, ...symbols(grouping.labels[i])),
      make("td", {className: "try-wide"}, String(found.count)),
      ...numbers.map(text => make("td", {}, text)),
      make("td", {className: "try-load"}, change(found.load)),
      make("td", {className: "try-wide"}, make("div", {className: "try-track"}, ...marks)));
  }));
}

offer("trial", trials, each => each.title);
element("trial").onchange = openTrial;
for (const name of ["yardstick", "reference", "grouping"]) element(name).onchange = update;
openTrial();
element("panel").hidden = false;
element("absent").classList.add("try-on-paper");
