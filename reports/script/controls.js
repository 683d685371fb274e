// Reads the reader's beliefs from the form, and keeps the first page in step with them.

import { headline, points, ranking } from "./advice.js";
import { changedTables, csv, differs, targetsLine } from "./files.js";
import { plot } from "./plot.js";
import { blended, normalised, sum, unpack, weigh } from "./weigh.js";
import { chance, exactly, html, series, tidy } from "./words.js";

const byId = (id) => document.getElementById(id);
const study = unpack(JSON.parse(byId("study").textContent));
const form = byId("beliefs");
const inputsOf = (group) => [...group.querySelectorAll("input")];
const percent = (p) => Number((100 * p).toFixed(1));
let beliefs, pending;

function start() {
  const { from, to, weight } = study.page.blend;
  const rows = study.factors.map((factor) => blended(factor, { from, to, weight }));
  beliefs = {
    from,
    to,
    weight,
    rows,
    edited: new Set(),
    weights: study.weightings[0].weights,
    targets: study.loss.targets,
  };
}

/** Shares that add up to 1, or null if the entries make none. An entry that was not typed keeps all its digits. */
function readShares(group) {
  const values = inputsOf(group).map((input) => Number(input.dataset.exact ?? input.valueAsNumber));
  const usable = values.every((value) => value >= 0) && sum(values) > 0 && Number.isFinite(sum(values));
  const rescaled =
    Math.abs(sum(values) - 100) > 0.05
      ? `These add up to ${Number(sum(values).toFixed(1))}%, and are rescaled to 100%.`
      : "";
  group.querySelector("output").value = usable ? rescaled : "Not used yet: give numbers of 0 or more, and not all 0.";
  return usable ? normalised(values) : null;
}

function writeShares(group, shares) {
  inputsOf(group).forEach((input, i) => {
    input.value = percent(shares[i]);
    input.dataset.exact = 100 * shares[i];
  });
  group.querySelector("output").value = "";
}

function writeBlend() {
  study.factors.forEach((factor, f) => {
    if (beliefs.edited.has(f)) return;
    beliefs.rows[f] = blended(factor, beliefs);
    if (byId(`factor-${f}`)) writeShares(byId(`factor-${f}`), beliefs.rows[f]);
  });
  if (!form.weight) return;
  byId("blend").value = blendWords();
  form.weight.setAttribute("aria-valuetext", blendWords());
}

function blendWords() {
  const { from, to, weight } = beliefs;
  const parts =
    from === to
      ? [[from, 1]]
      : [
          [from, 1 - weight],
          [to, weight],
        ];
  return series(parts.filter(([, share]) => share > 0).map(([s, share]) => `${chance(share)} ${study.scenarios[s]}`));
}

function moveTarget(input) {
  const i = Number(input.dataset.target);
  if (!Number.isFinite(input.valueAsNumber)) return;
  for (const twin of form.querySelectorAll(`[data-target="${i}"]`)) if (twin !== input) twin.value = input.value;
  const given = study.loss.targets[i];
  const value = tidy(input.valueAsNumber / (study.page.measures[given.at].share ? 100 : 1));
  const scale = given.scale === Math.abs(given.value) ? Math.abs(value) || given.scale : given.scale;
  beliefs.targets = beliefs.targets.map((target, n) => (n === i ? { ...given, value, scale } : target));
}

function edit({ target: input }) {
  const group = input.closest("fieldset");
  delete input.dataset.exact;
  if (input.dataset.target) {
    moveTarget(input);
  } else if (group.dataset.factor) {
    const f = Number(group.dataset.factor);
    beliefs.rows[f] = readShares(group) ?? beliefs.rows[f];
    beliefs.edited.add(f);
  } else if (input.name === "weighting") {
    beliefs.weights = study.weightings[input.value].weights;
    writeShares(group, beliefs.weights);
  } else if (group.id === "weights") {
    beliefs.weights = readShares(group) ?? beliefs.weights;
    if (form.weighting) form.weighting.value = "";
  } else {
    Object.assign(beliefs, {
      from: Number(form.from.value),
      to: Number(form.to.value),
      weight: form.weight.value / 100,
    });
    writeBlend();
  }
  // A large study takes a moment to weigh, so a drag is weighed once a frame.
  cancelAnimationFrame(pending);
  pending = requestAnimationFrame(draw);
}

function changes(moved) {
  const { measures } = study.page;
  return [
    study.scenarios.length > 1 && blendWords(),
    beliefs.edited.size && "your own probabilities",
    differs(study.weightings[0].weights, beliefs.weights) && "other species weights",
    ...moved.map((t) => `${measures[t.at].words} target ${exactly(measures[t.at], t.value)}`),
  ].filter(Boolean);
}

function download(table) {
  const name = table.file.split("/").at(-1);
  const href = `data:text/csv;charset=utf-8,${encodeURIComponent(csv(study, table))}`;
  return html("li", {}, html("a", { href, download: name }, table.file));
}

function draw() {
  const weighed = weigh(study, beliefs);
  const moved = beliefs.targets.filter((target, i) => target.value !== study.loss.targets[i].value);
  const tables = changedTables(study, beliefs);
  byId("live-changes").textContent = changes(moved).join("; ") || "nothing changed so far";
  byId("live-headline").textContent = byId("verdict").value = headline(study, beliefs, weighed);
  byId("live-points").replaceChildren(...points(study, beliefs, weighed));
  byId("live-plot").replaceChildren(plot(study, beliefs, weighed));
  byId("live-ranking").replaceChildren(...ranking(study, beliefs, weighed));
  byId("downloads").replaceChildren(...tables.map(download));
  byId("targets-line").textContent = targetsLine(beliefs);
  byId("keep").hidden = !tables.length && !moved.length;
  byId("keep-tables").hidden = !tables.length;
  byId("keep-targets").hidden = !moved.length;
  showLive(true);
}

function showLive(live) {
  byId("live").hidden = !live;
  byId("given").hidden = live;
}

function reset() {
  cancelAnimationFrame(pending);
  form.reset();
  start();
  writeBlend();
  if (byId("weights")) writeShares(byId("weights"), beliefs.weights);
  byId("verdict").value = "";
  byId("keep").hidden = true;
  showLive(false);
}

function showPanel(open) {
  byId("panel").hidden = !open;
  document.body.classList.toggle("trying", open);
  byId("try").setAttribute("aria-expanded", open);
  (open ? form.querySelector("input:not([type=hidden]), select") : byId("try")).focus();
  if (open) byId("advice").scrollIntoView({ block: "nearest" });
}

form.addEventListener("input", edit);
form.addEventListener("submit", (event) => event.preventDefault());
byId("panel").addEventListener("keydown", (event) => event.key === "Escape" && showPanel(false));
byId("try").addEventListener("click", () => showPanel(byId("panel").hidden));
byId("close").addEventListener("click", () => showPanel(false));
byId("reset").addEventListener("click", reset);
byId("back").addEventListener("click", () => {
  reset();
  byId("try").focus();
});
byId("try").hidden = false;
reset();
