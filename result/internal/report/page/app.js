// The page's state, its table, and what it says of its own limits.

const overview = { ...data.overview }; // a page with levels changes it
const communities = data.listed.map((entry, rank) => ({ ...unpacked(entry), rank }));
const links = overview.links.map(([a, b, edges, weight]) => ({ a, b, edges, weight }));
const pageRows = 15;
const state = { key: "size", descending: true, query: "", page: 0, chosen: null, matches: [] };
let map;

const sum = (some, of) => some.reduce((total, c) => total + of(c), 0);
const swatch = (community) => html("i", hue(community));
const command = (text) => html("code", {}, "cdbn export RESULT --to " + text);

// folded lets "muller" find "Müller", and "jon snow" find "Jon-Snow".
const folded = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase().replace(/(?<=\p{L})[-_](?=\p{L}|$)/gu, " ");

// likeness is 2 for the very text that is sought, 1 for a text that contains it, and else 0.
const likeness = (text) => (text === state.query ? 2 : Number(text.includes(state.query)));

// likenessOf goes by a member's name or its ID, whichever is more like what is sought.
function likenessOf(community, i) {
  community.folded ??= [...new Set([community.names, community.ids])].map((texts) => texts.map(folded));
  return Math.max(likeness(community.folded[0][i]), likeness(community.folded.at(-1)[i]));
}

function strength(edges, weight) {
  return counted(edges, "edge") + (overview.weighted ? `, weight ${compact(weight)}` : "");
}

// match returns the names to show for a community, those that are sought first,
// or nothing if the search rules the community out.
function match(community) {
  const best = community.names.slice(0, Math.min(overview.best, community.ties.length / 2));
  if (!state.query) return { community, found: [], best };
  const named = (degree) => community.names.filter((_, i) => likenessOf(community, i) === degree);
  const exact = named(2), found = [...exact, ...named(1)].slice(0, overview.best), label = likeness(folded(community.label));
  if (!found.length && !label && !community.apart.some((fact) => likeness(folded(fact.value)))) return null;
  return { community, found, best: best.filter((name) => !found.includes(name)), exactLabel: label === 2, exactName: exact.length > 0 };
}

const collator = new Intl.Collator("en", { numeric: true });

function compare({ community: a }, { community: b }) {
  const [x, y] = [a, b].map((c) => (state.key === "summary" ? nameOf(c) : c[state.key]));
  if ((x === "") !== (y === "")) return x === "" ? 1 : -1;
  const order = typeof x === "number" ? x - y : collator.compare(x, y);
  return (state.descending ? -order : order) || a.rank - b.rank;
}

// arrangeRows searches and sorts. Exact matches lead after typing, and no longer
// once a heading is pressed.
function arrangeRows(exactFirst) {
  const lead = (m) => (exactFirst && m.exactLabel ? 2 : 0) + (exactFirst && m.exactName ? 1 : 0);
  state.matches = communities.map(match).filter(Boolean).sort((a, b) => lead(b) - lead(a) || compare(a, b));
  state.page = 0;
  showRows();
}

function row({ community: c, found, best }) {
  const names = [...found.map((name) => html("mark", {}, isolated(name))), ...best.map(isolated)];
  return html("tr", { "data-rank": c.rank, onclick: () => choose(c, true) },
    html("td", {}, html("button", { "aria-label": "Draw community " + c.label }, swatch(c), isolated(c.label))),
    ...(describedColumns.length ? [summaryCell(c)] : []),
    ...[commas(c.size), decimal(c.density), decimal(c.conductance)].map((text) => html("td", { class: "number" }, text)),
    html("td", { class: "names", title: [...found, ...best].join(", ") }, ...joined(names, ", ")));
}

function showRows() {
  const first = state.page * pageRows, rows = state.matches.slice(first, first + pageRows), all = state.matches.length;
  $("rows").replaceChildren(...rows.map(row));
  $("count").textContent = all ? `${commas(first + 1)} to ${commas(first + rows.length)} of ${commas(all)}${state.query ? " found" : ""}` : "No name on this page matches.";
  $("pager").hidden = all <= pageRows;
  $("previous").disabled = first === 0;
  $("next").disabled = first + pageRows >= all;
  for (const heading of $("table").tHead.rows[0].cells) {
    if (heading.dataset.key === state.key) heading.setAttribute("aria-sort", state.descending ? "descending" : "ascending");
    else heading.removeAttribute("aria-sort");
  }
  markRow();
}

function markRow() {
  for (const tr of $("rows").rows) {
    const chosen = Number(tr.dataset.rank) === state.chosen?.rank;
    tr.classList.toggle("chosen", chosen);
    tr.querySelector("button").setAttribute("aria-pressed", chosen);
  }
}

function showTableNote() {
  const named = sum(communities, (c) => c.names.length), note = [];
  if (communities.length < overview.communities) {
    note.push(`The table has the ${commas(communities.length)} largest of ${commas(overview.communities)} communities, with ` +
      `${percent(sum(communities, (c) => c.size) / overview.nodes)} of the nodes; `, command("summary"), " has all. ");
  }
  if (named < overview.nodes) note.push(`Search knows ${commas(named)} of the ${commas(overview.nodes)} nodes; the result file has all.`);
  $("table-note").replaceChildren(...note);
}

function showMap() {
  const mapped = communities.slice(0, overview.mapped);
  const describeLink = (link) => `${mapped[link.a].label} and ${mapped[link.b].label}: ${strength(link.edges, link.weight)}`;
  map = drawMap($("map"), mapped, links, describeLink, (c) => choose(c, true), chosenColouring(mapped));
  $("map-note").textContent = [
    mapped.length < overview.communities
      ? `The ${mapped.length} largest of ${commas(overview.communities)} communities, with ${percent(sum(mapped, (c) => c.size) / overview.nodes)} of the nodes.`
      : "Every community.",
    `Area follows size, and a line's width the ${overview.weighted ? "weight" : "edges"} between two.`,
    map.shown < links.length ? `Of ${commas(links.length)} links, it shows each community's three strongest and all of the chosen one's.` : "",
    describedColumns.length ? (mapped.some((c) => c.apart.length) ? "A name is the value that sets a community apart most, with the share of members that have it, or their median." : "Nothing in the table sets one of these apart.") : "",
    mapped.some((c) => !isNumber(c.best)) && !mapped.some((c) => c.apart.length) ? "A name is the best-connected member's." : "",
    "Choose one to see inside it.",
  ].join(" ");
}

function showDrawing() {
  const c = state.chosen, exact = match(c)?.exactName ?? false;
  const isFound = (i) => state.query !== "" && likenessOf(c, i) > Number(exact);
  drawCommunity($("drawing"), c, isFound);
  const undrawn = c.names.filter((_, i) => i >= c.ties.length / 2 && isFound(i));
  $("undrawn").replaceChildren(...(undrawn.length
    ? ["Found here but not drawn: ", ...joined(undrawn.slice(0, 3).map(isolated), ", "), undrawn.length > 3 ? ` and ${commas(undrawn.length - 3)} more.` : "."] : []));
}

function showChosen() {
  const c = state.chosen, members = drawnMembers(c);
  $("chosen").replaceChildren(swatch(c), "Community ", isolated(c.label), c.apart.length ? ": " + nameOf(c) : "", html("span", {}, c.size > 1 ? " around " : " of ", isNumber(c.best) ? "node " : "", isolated(c.best)));
  $("facts").textContent = `${counted(c.size, "node")}, ${counted(c.internal, "edge")} inside and ${commas(c.external)} out. ` +
    `Density ${decimal(c.density)}, conductance ${decimal(c.conductance)}.`;
  $("core-count").textContent = counted(c.size - c.boundary, "core node");
  $("boundary-count").textContent = counted(c.boundary, "boundary node");
  $("drawing-note").replaceChildren("A larger mark has more edges inside, and a redder one a greater share out. ", ...(members.length < c.size
    ? [`Drawn: ${commas(members.length)} of ${commas(c.size)} members, the best connected and those closest to them. For all of it: `, command("graphml --community LABEL"), "."]
    : ["Every member is drawn."]));
  const among = communities.length < overview.communities ? ", among those listed" : "";
  $("near").replaceChildren(...(c.near.length ? [`Strongest links${among}: `, ...joined(c.near.map(nearButton), " ")] : []));
  $("member-rows").replaceChildren(...members.map((m) => html("tr", {},
    html("td", { class: "names", title: withID(m) }, isolated(withID(m))), html("td", {}, m.place),
    html("td", { class: "number" }, commas(m.inside)), html("td", { class: "number" }, commas(m.outside)))));
  showProfile(c);
  showDrawing();
  map.mark(c);
}

function nearButton([rank, edges, weight]) {
  const c = communities[rank];
  const onclick = () => {
    choose(c, true);
    $("near").querySelector("button").focus({ preventScroll: true }); // this button is gone
  };
  return html("button", { title: `Around ${c.best}: ${strength(edges, weight)}`, onclick }, swatch(c), isolated(shortened(c.label, 20)), c.apart.length ? " " + nameOf(c, 20) : "",
    html("span", {}, " · " + (overview.weighted ? "weight " + compact(weight) : counted(edges, "edge"))));
}

// choose draws a community. The reader's own choice is kept in the address, and
// brought into view.
function choose(community, byReader) {
  state.chosen = community;
  const at = state.matches.findIndex((m) => m.community === community), page = Math.floor(at / pageRows);
  if (at >= 0 && page !== state.page) {
    state.page = page;
    showRows();
  }
  markRow();
  showChosen();
  if (!byReader) return;
  $("drawing").scrollIntoView({ block: "nearest" });
  try {
    history.replaceState(null, "", "#" + new URLSearchParams({ community: community.label }));
  } catch {
    // A sandboxed frame, as in a notebook, has no address of its own.
  }
}

function chooseByAddress() {
  const label = new URLSearchParams(location.hash.slice(1)).get("community");
  choose(communities.find((c) => c.label === label) ?? communities[0], false);
}

function showOverview() {
  showMap();
  drawSizes($("sizes"), overview.sizes, overview.communities);
}

function listen() {
  for (const heading of $("table").tHead.rows[0].cells) {
    heading.addEventListener("click", () => {
      const key = heading.dataset.key;
      state.descending = key === state.key ? !state.descending : key === "size" || key === "density";
      state.key = key;
      arrangeRows(false);
    });
  }
  $("search").addEventListener("input", () => {
    state.query = folded($("search").value.trim());
    arrangeRows(true);
    showDrawing();
  });
  $("search").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && state.matches.length) choose(state.matches[0].community, true);
  });
  for (const [id, other, step] of [["previous", "next", -1], ["next", "previous", 1]]) {
    $(id).addEventListener("click", () => {
      state.page += step;
      showRows();
      if ($(id).disabled) $(other).focus();
    });
  }
  $("colour-by").addEventListener("change", () => {
    showMap();
    map.mark(state.chosen);
  });
  addEventListener("hashchange", chooseByAddress);
  let width = $("map").clientWidth;
  addEventListener("resize", () => {
    if (width === $("map").clientWidth) return;
    width = $("map").clientWidth;
    showOverview();
    showChosen();
  });
}

showOverview();
showTableNote();
arrangeRows(false);
chooseByAddress();
listen();
