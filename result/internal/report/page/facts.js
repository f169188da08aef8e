// What the table about the nodes says of the communities, and the map's colours by one of its columns.

const data = JSON.parse($("data").textContent);
const columns = (data.table?.columns ?? []).map((column) => ({ ...column, isNumber: column.kind === "number" }));
const describedColumns = columns.filter((column) => column.isNumber || column.kind === "category");

// unpacked returns a listed community. Its names are the readable ones, where its members have any.
// Its facts come with those first that set it apart most.
function unpacked([entry, ...batches]) {
  const undrawn = batches.flat(), step = entry.readable ? 2 : 1;
  const ids = entry.names.concat(undrawn.filter((_, i) => i % step === 0));
  const readable = entry.readable?.concat(undrawn.filter((_, i) => i % step === 1));
  const facts = (entry.values ?? []).map((value, i) => {
    const [column, members, filled, all, median, lead] = entry.facts.slice(6 * i, 6 * i + 6);
    return { column: columns[column], value, members, filled, median, lead, share: members / filled, overall: all / columns[column].filled };
  });
  const names = readable ? ids.map((id, i) => readable[i] || id) : ids;
  return { ...entry, ids, names, best: names[0], facts, apart: facts.filter((fact) => fact.lead > 0) };
}

// amount does not group the digits of a year.
const amount = (x) => (x !== 0 && (Math.abs(x) < 1e-4 || Math.abs(x) >= 1e15) ? x.toExponential(2)
  : x.toLocaleString("en-US", { useGrouping: Math.abs(x) >= 1e4, ...(Math.abs(x) < 100 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 1 }) }));

// inPlainText keeps a value's writing direction from reordering what follows it, where there can be no bdi element.
const inPlainText = (text) => (/[\u0590-\u08ff\u200f\u202a-\u202e\u2066-\u2069\ufb1d-\ufefc]/.test(text) ? `\u2068${text}\u2069` : text);

// wording returns a fact's subject and its figure, such as Finland and 91%. A value such as 3 or
// "yes" means nothing without its heading.
function wording({ column, value, share, median }, most) {
  const heading = inPlainText(shortened(column.heading, most)), text = inPlainText(shortened(value, most));
  if (column.isNumber) return [median > column.median ? "high " + heading : "low " + heading, amount(median)];
  return [/^([-\d.,]+|.|true|false|yes|no|other|unknown)$/i.test(value) ? `${heading} ${text}:` : text, percent(share)];
}

const phrase = (fact, most = 40) => wording(fact, most).join(" ");

// nameOf returns what sets a community apart most, or "" if nothing does.
const nameOf = (community, most) => (community.apart.length ? phrase(community.apart[0], most) : "");

// phrasesOf adds the facts that say at least a third as much.
const phrasesOf = (community) => community.apart.filter((fact) => 3 * fact.lead >= community.apart[0].lead).slice(0, 3).map((fact) => phrase(fact));
const summaryOf = (community) => phrasesOf(community).join(", ");

// summaryCell breaks its lines between facts, so that each figure stays with its value.
const summaryCell = (community) => html("td", { class: "summary" },
  ...phrasesOf(community).flatMap((text, i, all) => (i + 1 < all.length ? [html("span", {}, text + ","), " "] : [html("span", {}, text)])));

function factRow(fact) {
  const { column } = fact, [here, overall] = column.isNumber ? [fact.median, column.median].map(amount) : [fact.share, fact.overall].map(percent);
  const counts = column.isNumber ? `of ${counted(fact.filled, "member")} with a value` : `${commas(fact.members)} of ${counted(fact.filled, "member")} with a value`;
  const bar = column.isNumber ? [] : [html("span", { class: "share", "--here": fact.share, "--overall": fact.overall })];
  return html("tr", { class: fact.lead ? "apart" : "", title: counts },
    html("td", { class: "names", title: `${column.heading}: ${fact.value || "median"}` }, html("span", {}, isolated(column.heading), " "), column.isNumber ? "median" : isolated(fact.value)),
    html("td", {}, ...bar), ...[commas(fact.members), here, overall].map((text) => html("td", { class: "number" }, text)));
}

// showProfile lists what sets a community apart, and then the first fact of each other column.
function showProfile(community) {
  if (!describedColumns.length) return;
  const others = community.facts.filter((fact, i) => !fact.lead && community.facts.findIndex((first) => first.column === fact.column) === i);
  $("profile-rows").replaceChildren(...[...community.apart, ...others].map(factRow));
  $("profile").hidden = !community.facts.length;
  $("profile-note").textContent = community.apart.length ? "Bold rows set it apart: chance does not explain them." + (community.apart.some((fact) => !fact.column.isNumber) ? " A bar is the share here, and its tick the share overall." : "")
    : community.facts.length ? "Nothing in the table sets it apart by more than chance would." : "This page has no values for its members.";
}

const valueColours = [...palette.slice(0, 9), "#2f5fae", "#b8405a", "#23806a", "#a87a12", "#6a4bb0", "#1f7f9e", "#b85a24", "#5f8526", "#a04a8e"];
const otherColour = "var(--other)", noColour = "var(--rule)";
const legendItem = (colour, ...text) => html("span", {}, html("i", { "--hue": colour }), ...text);

// A colouring has a legend, and gives each community its slices: a colour and a share for each.
// The rest of a disc stands for other values.
function colouringByValue(column, communities) {
  const factsOf = (c) => c.facts.filter((fact) => fact.column === column).sort((a, b) => b.members - a.members), members = new Map();
  for (const fact of communities.flatMap(factsOf)) members.set(fact.value, (members.get(fact.value) ?? 0) + fact.members);
  const values = [...members.keys()].sort((a, b) => members.get(b) - members.get(a)).slice(0, valueColours.length);
  const slices = (c) => (factsOf(c).length
    ? factsOf(c).filter((fact) => values.includes(fact.value)).map((fact) => [valueColours[values.indexOf(fact.value)], fact.share]) : [[noColour, 1]]);
  const legend = values.map((value, i) => legendItem(valueColours[i], isolated(shortened(value, 30))));
  if (communities.some((c) => slices(c).reduce((sum, [, share]) => sum + share, 0) < 0.999)) legend.push(legendItem(otherColour, "other values"));
  return { slices, legend };
}

// colouringByMedian runs from blue through a pale colour at the overall median to red.
function colouringByMedian(column, communities) {
  const medianOf = (c) => c.facts.find((fact) => fact.column === column)?.median;
  const medians = [column.median, ...communities.map(medianOf).filter((x) => x !== undefined)], low = Math.min(...medians), high = Math.max(...medians);
  const colour = (x) => {
    const far = (x - column.median) / ((x < column.median ? low : high) - column.median) || 0;
    return `hsl(${x < column.median ? 215 : 12} ${Math.round(80 * Math.sqrt(far))}% ${Math.round(88 - 28 * far)}%)`;
  };
  const legend = [...new Set([low, column.median, high])].map((x) => legendItem(colour(x), (x === column.median ? "overall median " : "median ") + amount(x)));
  return { slices: (c) => [[medianOf(c) === undefined ? noColour : colour(medianOf(c)), 1]], legend };
}

// chosenColouring draws the legend, and returns the slices, or nothing if the map goes by community.
function chosenColouring(communities) {
  const column = describedColumns[$("colour-by").selectedIndex - 1];
  const colouring = column && (column.isNumber ? colouringByMedian : colouringByValue)(column, communities);
  if (column && communities.some((c) => !c.facts.some((fact) => fact.column === column))) colouring.legend.push(legendItem(noColour, "no value on this page"));
  $("colours").replaceChildren(...colouring?.legend ?? []);
  return colouring?.slices;
}

function showTable() {
  const { name, rows, unknown } = data.table, nodes = data.overview.nodes;
  document.querySelector("header p").append(". ", isolated(name), ` describes ${rows < nodes ? commas(rows) + " of the" : "all"} nodes`,
    unknown ? `, and has ${counted(unknown, "row")} for others.` : ".");
  if (!describedColumns.length) return;
  document.body.classList.add("described");
  $("colour-by").append(...describedColumns.map((column) => html("option", {}, shortened(column.heading, 30))));
  $("table").tHead.rows[0].cells[0].after(html("th", { "data-key": "summary", scope: "col" },
    html("button", { title: "What is commoner among its members than chance would make it" }, "Set apart by")));
}

if (data.table) showTable();
