"use strict";
// Interpolation and counting. grids.py and curves.py describe the tables; no formula of a model is here.

function unpack(table) {
  if (!table.values) {
    const bytes = new DataView(Uint8Array.from(atob(table.base64), c => c.charCodeAt(0)).buffer);
    const value = (_, i) => bytes.getInt16(2 * i, true) / table.perUnit;
    table.values = Float64Array.from({length: bytes.byteLength / 2}, value);
  }
  return table.values;
}

// The greatest of each run of rows, at factors that lie within the axes.
function onGrids(grids, factors) {
  const ratios = unpack(grids.ratios);
  const shares = grids.axes.map(({name, low, high, power}) =>
    (factors[name] ** power - low ** power) / (high ** power - low ** power));
  let start = 0;
  const rows = grids.nodes.map(nodes => {
    const along = (axis, index) => {
      if (axis === shares.length) return ratios[start + index];
      const place = shares[axis] * (nodes - 1), node = Math.max(0, Math.min(Math.floor(place), nodes - 2));
      const [left, right] = [0, 1].map(step => along(axis + 1, index * nodes + node + step));
      return left + (right - left) * (place - node);
    };
    const value = along(0, 0);
    start += nodes ** shares.length;
    return value;
  });
  const greatest = (_, i) => Math.max(...rows.slice(i * grids.run, (i + 1) * grids.run));
  return Array.from({length: rows.length / grids.run}, greatest);
}

// A case's least β over the turns, each by the cubic through the four nearest nodes; NaN if it has none.
function onCurves(curves, index, shift) {
  const beta = unpack(curves.beta), {low, high, nodes, turns} = curves;
  const place = (shift - low) / (high - low) * (nodes - 1);
  const first = Math.max(0, Math.min(Math.floor(place) - 1, nodes - 4)), t = place - first;
  const weights = [-(t - 1) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2,
    -t * (t - 1) * (t - 3) / 2, t * (t - 1) * (t - 2) / 6];
  const each = Array.from({length: turns}, (_, turn) =>
    weights.reduce((sum, weight, i) => sum + weight * beta[(index * turns + turn) * nodes + first + i], 0));
  return Math.max(...each) > unpack(curves.ceiling)[index] ? NaN : Math.min(...each);
}

// For each case: its weight, its β, and its design resistance and load over those of the reference.
function casesOf(part, yardstick, factors, reference) {
  const [resistance, load] = [part.resistance, part.load].map(grids => onGrids(grids, factors));
  const [resistance0, load0] = [part.resistance, part.load].map(grids => onGrids(grids, reference));
  return part.weights.map((weight, i) => {
    const design = part.design[i], situation = part.situation[i];
    return {
      weight,
      beta: onCurves(part.curves[yardstick], i, Math.log(resistance[design] / load[situation])),
      resistance: resistance[design] / resistance0[design],
      load: load[situation] / load0[situation],
    };
  });
}

// As in a verification, a case without a β counts as under the target.
function summarise(cases, target) {
  const mean = (some, value) =>
    some.reduce((sum, c) => sum + c.weight * value(c), 0) / some.reduce((sum, c) => sum + c.weight, 0);
  const answered = cases.filter(c => !Number.isNaN(c.beta));
  const extreme = pick => answered.reduce((most, c) => pick(most, c.beta), answered[0]?.beta ?? NaN);
  return {
    count: cases.length,
    unanswered: cases.length - answered.length,
    mean: mean(answered, c => c.beta),
    least: extreme(Math.min),
    greatest: extreme(Math.max),
    under: mean(cases, c => !(c.beta >= target - 0.001)),
    resistance: mean(cases, c => c.resistance) - 1,
    load: mean(cases, c => c.load) - 1,
  };
}

