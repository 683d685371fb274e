// The advice and the ranking under the reader's beliefs.

import { beside, capital, chance, exactly, html, series, show } from "./words.js";

const namesOf = (page, results) => results.map((r) => page.listed[r.p]);
export const targetOf = (beliefs, m) => beliefs.targets.find((t) => t.at === m);

export function headline({ page }, beliefs, { ranked }) {
  const first = ranked.filter((r) => r.rank === 1);
  const passing = ranked.filter((r) => r.met);
  const name = page.called[first[0].p];
  const standing = first.length > 1 ? `${series(namesOf(page, first), 3)} tie for first place` : `${name} ranks first`;
  if (!beliefs.targets.length) return standing;
  const verb = first.length > 1 ? "are" : "is";
  if (!passing.length) return `No proposal is acceptable; ${standing}`;
  if (!first[0].met) return `${standing}, but ${verb} not acceptable`;
  return passing.length === 1 && ranked.length > 1
    ? `Only ${name} is acceptable`
    : `${standing} and ${verb} acceptable`;
}

export function points(study, beliefs, { results, ranked, exact }) {
  const { page } = study;
  const [leader] = ranked;
  const name = page.called[leader.p];
  const found = [["The study's advice.", `${page.headline}.`]];
  if (beliefs.targets.length) {
    const bounds = beliefs.targets.map(
      (t) => `${page.measures[t.at].words} ${t.kind.replace("_", " ")} ${exactly(page.measures[t.at], t.value)}`,
    );
    const passing = namesOf(
      page,
      ranked.filter((r) => r.met),
    );
    const listed = series(passing, 99) || "None";
    const who =
      listed.length > 90 || passing.length === results.length
        ? `${passing.length} of the ${results.length} proposals`
        : listed;
    found.push(["Your targets.", `${capital(series(bounds, 9))}.`], ["Which are acceptable.", `${who}.`]);
  }
  if (leader.p !== page.baseline) {
    const changes = page.measures.map((measure, m) => {
      const [old, now] = [results[page.baseline].means[m], leader.means[m]];
      const [before, after] = [show(measure, old), show(measure, now)];
      return `${measure.words} ${before === after ? "stays at" : `${now > old ? "rises" : "falls"} from ${before} to`} ${after}`;
    });
    found.push([`Against ${page.called[page.baseline]}.`, `With ${name}, ${series(changes, 9)}.`]);
  }
  const near = beliefs.targets.find(
    (_, i) => Math.abs(leader.margins[i]) > 1e-9 && Math.abs(leader.margins[i]) < page.hair,
  );
  if (near) {
    const measure = page.measures[near.at];
    const mean = beside(measure, leader.means[near.at], near);
    found.push([
      "By a hair.",
      `${name} gives ${measure.words} of ${mean}, against a target of ${exactly(measure, near.value)}.`,
    ]);
  }
  if (study.factors.length && leader.p_acceptable < 1 - 1e-12) {
    found.push(["The risk.", `The chance that ${name} misses a target is ${chance(1 - leader.p_acceptable)}.`]);
  }
  if (!exact)
    found.push(["From a sample.", "A narrow lead may be sampling error. Run the study with your files to check it."]);
  return found.map(([lead, text]) => html("p", {}, html("b", {}, lead), ` ${text}`));
}

export function ranking(study, beliefs, { ranked, exact }) {
  const { page, loss } = study;
  const bound = !exact && ["max_regret", "worst_loss"].includes(loss.rule) ? "≥ " : "";
  const isVerdict = loss.kind === "threshold" && loss.rule === "loss_of_means";
  const columns = [
    ["Rank", (r) => [r.rank, r.rank + (ranked.filter((other) => other.rank === r.rank).length > 1 ? "=" : "")]],
    ...page.measures.map((measure, m) => [
      capital(measure.words),
      (r) => [r.means[m], beside(measure, r.means[m], targetOf(beliefs, m))],
    ]),
    !isVerdict && [capital(page.rule), (r) => [r.score, bound + beside(page.loss, r.score, { value: 0 })]],
    beliefs.targets.length && ["Acceptable", (r) => [Number(r.met), r.met ? "yes" : "no"]],
    beliefs.targets.length && ["Chance of meeting targets", (r) => [r.p_acceptable, chance(r.p_acceptable)]],
  ].filter(Boolean);
  const cell = ([value, text]) => html("td", {}, html("data", { value }, text));
  const rows = ranked.map((r) =>
    html(
      "tr",
      { class: r.rank === 1 ? "marked" : "" },
      html("th", { scope: "row" }, r.name, html("i", {}, r.p === page.baseline ? " baseline" : "")),
      ...columns.map(([, entry]) => cell(entry(r))),
    ),
  );
  const heads = ["Proposal", ...columns.map(([title]) => title)].map((title) => html("th", { scope: "col" }, title));
  return [html("thead", {}, html("tr", {}, ...heads)), html("tbody", {}, ...rows)];
}
