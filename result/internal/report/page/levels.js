// Moving between the levels of a result. Only a page with levels has this script.
//
// app.js shows one list of communities. A view is such a list: the largest of a
// whole level, or the parts of one community. This script swaps one for another.

const levels = data.levels.map((level, index) => {
  const { overview: whole, listed: entries } = index === data.main ? data : level;
  return { ...level, whole, entries: entries.map((entry, place) => ({ ...unpacked(entry), place })) };
});
linkLevels(levels);

// The view starts at a whole level. Each community in opened is a part of the one before.
const view = { start: data.main, opened: [] };
const viewLevel = () => view.start + view.opened.length;
const byRank = (a, b) => a.rank - b.rank;

const largestOf = (index) => levels[index].entries.filter((entry) => entry.rank < levels[index].largest).sort(byRank);
const partsOf = (parent, index) => (levels[index + 1]?.entries ?? []).filter((entry) => entry.parent === parent.place).sort(byRank);

// linksAmong returns the links between the parts of one community, as app.js wants them.
function linksAmong(parts, rankOf) {
  return parts.flatMap(({ place, siblings = [] }) => range(siblings.length / 3).map((i) =>
    ({ a: rankOf.get(place), b: rankOf.get(siblings[3 * i]), edges: siblings[3 * i + 1], weight: siblings[3 * i + 2] })))
    .filter((link) => link.b !== undefined);
}

// loadView puts the view's communities, links and totals where app.js reads them.
function loadView() {
  const { whole } = levels[viewLevel()], parent = view.opened.at(-1);
  const entries = parent ? partsOf(parent, viewLevel() - 1) : largestOf(viewLevel());
  const rankOf = new Map(entries.map((entry, rank) => [entry.place, rank]));
  const viewLinks = parent ? linksAmong(entries, rankOf) : whole.links.map(([a, b, edges, weight]) => ({ a, b, edges, weight }));
  const nearest = (entry, rank) => {
    const own = parent ? viewLinks.filter((link) => link.a === rank || link.b === rank) : [];
    return own.length
      ? own.sort((p, q) => q.weight - p.weight).slice(0, data.neighbours).map((link) => [link.a + link.b - rank, link.edges, link.weight])
      : entry.near.filter(([place]) => rankOf.has(place)).map(([place, ...strength]) => [rankOf.get(place), ...strength]);
  };
  communities.splice(0, Infinity, ...entries.map((entry, rank) => ({ ...entry, rank, near: nearest(entry, rank) })));
  links.splice(0, Infinity, ...viewLinks);
  Object.assign(overview, whole, parent && { nodes: parent.size, communities: parent.parts, sizes: [...parent.partSizes].reverse() });
  overview.mapped = Math.min(entries.length, whole.mapped);
}

// showView draws the view, and chooses the community with that label if it is there.
function showView(label) {
  loadView();
  state.chosen = null;
  showOverview();
  showTableNote();
  arrangeRows(true);
  choose(communities.find((c) => c.label === label) ?? state.matches[0]?.community ?? communities[0], false);
  showTrail();
}

const levelName = (index) => "level " + levels[index].number;

function showTrail() {
  [...$("level-choice").children].forEach((button, index) => button.setAttribute("aria-pressed", index === viewLevel()));
  const names = [["All of " + levelName(view.start)], ...view.opened.map((c) => ["parts of community ", isolated(shortened(c.label, 30))])];
  const steps = names.map((name, depth) => (depth === view.opened.length
    ? html("strong", {}, ...name) : html("button", { onclick: () => goUpTo(depth) }, ...name)));
  const parent = view.opened.at(-1), total = `${counted(overview.communities, "community", "communities")} of ${levelName(viewLevel())}`;
  $("trail").replaceChildren(...joined(steps, " › "), html("span", {}, ` · ${total}, with ${counted(overview.nodes, "node")}`));
  $("up").disabled = !parent;
}

// The icicle chart gives its whole width to zoom, if that is an entry.
const icicle = { zoom: null, mark: null };
const chosenEntry = () => levels[viewLevel()].entries[state.chosen.place];

function showIcicle() {
  icicle.mark = drawIcicle($("icicle"), levels, icicle.zoom, openInIcicle);
  $("whole").hidden = !icicle.zoom;
  return icicle.mark(chosenEntry());
}

// viewOf returns the view that has an entry among the other parts of its parent, or failing that
// among the largest of its level. It returns nothing if the page has neither.
function viewOf(entry) {
  const above = entry.parent >= 0 && entry.holder && viewOf(entry.holder);
  if (above) return { start: above.start, opened: [...above.opened, entry.holder] };
  return entry.rank < levels[entry.index].largest ? { start: entry.index, opened: [] } : undefined;
}

// openInIcicle widens an entry, and chooses it. Without one, or with the one that is open, it widens less.
function openInIcicle(entry) {
  const wide = entry?.parts ? entry : entry?.holder, shown = lineage(entry).findLast(viewOf);
  icicle.zoom = entry && entry === icicle.zoom && entry === chosenEntry() ? entry.holder : wide;
  if (shown) {
    Object.assign(view, viewOf(shown));
    showView(shown.label);
    keepAddress("pushState");
  }
  showIcicle()?.focus({ preventScroll: true });
}

// followInIcicle marks the chosen community, and widens less if that lies outside what is shown.
function followInIcicle() {
  const entry = chosenEntry();
  if (!icicle.zoom || lineage(entry).includes(icicle.zoom) || lineage(icicle.zoom).includes(entry)) return icicle.mark(entry);
  icicle.zoom = lineage(icicle.zoom).findLast((holder) => lineage(entry).includes(holder));
  return showIcicle();
}

// parentStep says which community holds one that is shown in a whole level.
function parentStep(c) {
  const name = c.holder ? nameOf(c.holder) : "", above = c.holder && viewOf(c.holder);
  const text = ["Part of community ", isolated(shortened(c.withinLabel ?? "", 30)), name && ` (${name})`, " at " + levelName(c.index - 1)];
  return above ? html("button", { id: "parent", onclick: () => go(above.start, above.opened, c.holder.label) }, swatch(c.holder), ...text) : html("span", { id: "parent" }, ...text, ".");
}

// showSteps offers the ways down and up from the chosen community.
function showSteps() {
  const c = state.chosen, index = viewLevel(), parent = view.opened.at(-1), steps = [];
  if (partsOf(c, index).length) {
    steps.push(html("button", { id: "open", onclick: () => go(view.start, [...view.opened, c]) }, `Open its ${counted(c.parts, "part")} at ${levelName(index + 1)}`));
  } else if (c.parts) {
    steps.push(html("span", {}, `It has ${counted(c.parts, "part")} at ${levelName(index + 1)}, for which this page has no room; `, command("hierarchy"), " lists them."));
  } else {
    steps.push(html("span", {}, "This is the finest level."));
  }
  if (parent) steps.push(html("button", { id: "back", onclick: () => goUpTo(view.opened.length - 1) }, "Up to community ", isolated(shortened(parent.label, 30)),
    parent.apart.length ? ` (${nameOf(parent)})` : ""));
  else if (index) steps.push(parentStep(c));
  $("steps").replaceChildren(...steps);
  // The commands that app.js suggests have to name the level.
  for (const code of document.querySelectorAll("#table-note code, #drawing-note code")) {
    if (!code.textContent.endsWith(levels[index].flag)) code.append(levels[index].flag);
  }
}

// keepAddress writes the view and the chosen community in the address.
function keepAddress(method) {
  const address = new URLSearchParams([["level", levels[view.start].number], ...view.opened.map((c) => ["open", c.label]), ["community", state.chosen.label]]);
  try {
    history[method](null, "", "#" + address);
  } catch {
    // A sandboxed frame, as in a notebook, has no address of its own.
  }
}

function showAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const named = levels.findIndex((level) => String(level.number) === address.get("level"));
  Object.assign(view, { start: named < 0 ? data.main : named, opened: [] });
  let choices = largestOf(view.start);
  for (const label of address.getAll("open")) {
    const c = choices.find((entry) => entry.label === label);
    choices = c ? partsOf(c, viewLevel()) : [];
    if (choices.length) view.opened.push(c);
  }
  showView(address.get("community"));
}

// go moves to another view, as a step that the browser's Back button undoes.
function go(start, opened, label) {
  Object.assign(view, { start, opened });
  showView(label);
  keepAddress("pushState");
  // The button that was pressed may be gone.
  (opened.length ? $("up") : $("level-choice").children[start]).focus({ preventScroll: true });
  $("levels").scrollIntoView({ block: "start" });
}

const goUpTo = (depth) => go(view.start, view.opened.slice(0, depth), view.opened[depth].label);

$("level-choice").append(...levels.map((level, index) => html("button", { onclick: () => go(index, []) },
  html("b", {}, "Level " + level.number), html("span", {}, counted(level.whole.communities, "community", "communities")), html("span", {}, "modularity " + level.modularity))));
$("up").addEventListener("click", () => goUpTo(view.opened.length - 1));
$("facts").after(html("p", { id: "steps", class: "note" }));

// app.js rewrites this heading whenever it shows a community. It has then also put
// the reader's choice in the address, but without the view.
new MutationObserver(() => {
  showSteps();
  followInIcicle();
  if (location.hash) keepAddress("replaceState");
}).observe($("chosen"), { childList: true });
removeEventListener("hashchange", chooseByAddress);
addEventListener("hashchange", showAddress);
$("whole").addEventListener("click", () => openInIcicle(null));
showAddress();
showIcicle();
let icicleWidth = $("icicle").clientWidth;
addEventListener("resize", () => {
  if (icicleWidth === $("icicle").clientWidth) return;
  icicleWidth = $("icicle").clientWidth;
  showIcicle();
});
