// The tables and the line of study.toml with which a fresh run gives what the reader sees.

export const differs = (a, b) => a.some((value, i) => Math.abs(value - b[i]) > 1e-14);

function withColumn(table, name, values) {
  const at = table.columns.includes(name) ? table.columns.indexOf(name) : table.columns.length;
  const put = (row, value) => Object.assign([...row], { [at]: String(value) });
  return { file: table.file, rows: [put(table.columns, name), ...table.rows.map((row, i) => put(row, values[i]))] };
}

/** The reader's beliefs become one more scenario and one more weighting, so that the study's own are kept. */
export function changedTables(study, beliefs) {
  const { reader } = study.page;
  const byScenario = (table) => table.columns.some((column) => column.startsWith("p_"));
  const column = study.tables.some(byScenario) ? `p_${reader}` : "p";
  const isScenario = study.scenarios.some((_, s) =>
    study.factors.every((factor, f) => !differs(factor.probabilities[s], beliefs.rows[f])),
  );
  const tables = (isScenario ? [] : study.tables).flatMap((table, t) => {
    const values = [...table.even];
    let needed = byScenario(table);
    study.factors.forEach((factor, f) => {
      if (factor.table !== t) return;
      factor.lines.forEach((line, row) => (values[line] = beliefs.rows[f][row]));
      needed ||= differs(factor.probabilities[0], beliefs.rows[f]);
    });
    return needed ? [withColumn(table, column, values)] : [];
  });
  if (study.weightings.every(({ weights }) => differs(weights, beliefs.weights))) {
    tables.push(withColumn(study.speciesTable, `value_${reader}`, beliefs.weights));
  }
  return tables;
}

/** As decision/spreadsheet.py writes it: text that a spreadsheet would take for a formula gets an apostrophe. */
export function csv({ constants }, { rows }) {
  const formula = new RegExp(`^${constants.formula}`);
  const field = (text) => {
    const guarded = formula.test(text) && !/^-\d*\.?\d+(e[-+]?\d+)?$/.test(text) ? `'${text}` : text;
    return /[",;\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
  };
  const text = rows.map((row) => `${row.map(field).join(",")}\n`).join("");
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}

export function targetsLine({ targets }) {
  const entries = targets.map(({ measure, kind, value, scale }) => {
    const key = /^\w+$/.test(measure) ? measure : JSON.stringify(measure);
    if (scale !== Math.abs(value)) return `${key} = { ${kind} = ${value}, scale = ${scale} }`;
    return `${key} = ${kind === "above" ? value : `{ ${kind} = ${value} }`}`;
  });
  return `targets = { ${entries.join(", ")} }`;
}
