// The three figures. Each is drawn in pixels, at the size that its element has.

function cleared(figure) {
  figure.replaceChildren();
  const { width, height } = figure.getBoundingClientRect();
  figure.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return { width, height };
}

// A tone is a hue, a saturation and a lightness.
const tones = [[217, 68, 62], [349, 72, 68], [162, 42, 50], [41, 78, 59], [258, 56, 69], [194, 61, 59], [21, 79, 64], [83, 43, 54], [313, 50, 68], [218, 23, 64]];
const toColour = ([hue, saturation, lightness]) => `hsl(${hue} ${saturation}% ${lightness}%)`;
const palette = tones.map(toColour);
const hue = (community) => ({ "--hue": community.colour ?? palette[community.rank % palette.length] });

// logAxis spans from 1 to a round number at or above most.
function logAxis(most, from, to) {
  const steps = most <= 500 ? [1, 2, 5] : [1];
  const ticks = range(11).flatMap((power) => steps.map((step) => step * 10 ** power));
  const top = most <= 500 ? ticks.find((tick) => tick >= Math.max(most, 5)) : 1.3 * most;
  const at = (value) => from + ((to - from) * Math.log(value / 0.8)) / Math.log(top / 0.8);
  return { at, ticks: ticks.filter((tick) => tick <= top) };
}

// drawSizes takes [size, communities] for each size, rising.
function drawSizes(figure, sizes, total) {
  const box = cleared(figure);
  const left = 52, right = box.width - 14, top = 10, bottom = box.height - 40;
  const x = logAxis(sizes.at(-1)[0], left, right), y = logAxis(total, bottom, top);
  for (const tick of x.ticks) {
    figure.append(svg("line", { class: "grid", x1: x.at(tick), x2: x.at(tick), y1: top, y2: bottom }),
      svg("text", { class: "x", x: x.at(tick), y: bottom + 16 }, compact(tick)));
  }
  for (const tick of y.ticks) {
    figure.append(svg("line", { class: "grid", x1: left, x2: right, y1: y.at(tick), y2: y.at(tick) }),
      svg("text", { class: "y", x: left - 6, y: y.at(tick) + 4 }, compact(tick)));
  }
  let atLeast = total, tail = `M${x.at(1)} ${y.at(total)}`;
  const dots = svg("g");
  for (const [size, count] of sizes) {
    tail += `V${y.at(atLeast)}H${x.at(size)}`;
    dots.append(svg("circle", { cx: x.at(size), cy: y.at(count), r: sizes.length > 60 ? 2.5 : 4.5 },
      svg("title", {}, `${counted(count, "community", "communities")} of ${counted(size, "node")}; ${commas(atLeast)} this large or larger`)));
    atLeast -= count;
  }
  figure.append(svg("path", { class: "tail", d: tail }), dots,
    svg("text", { class: "x", x: (left + right) / 2, y: box.height - 4 }, "nodes in a community"),
    svg("text", { class: "x", transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, "communities"));
}

// strongest keeps each community's few heaviest links, once there are too many to read.
function strongest(links, communities) {
  if (links.length <= 100) return links;
  const kept = range(communities).flatMap((c) =>
    links.filter((link) => link.a === c || link.b === c).sort((p, q) => q.weight - p.weight).slice(0, 3));
  return [...new Set(kept)];
}

// mapLabels puts a community's label in its disc if it fits. The best-connected
// member goes there too, or beside the disc, unless it is a mere number.
function mapLabels(communities, discs, box) {
  const within = [], beside = [];
  for (const c of communities) {
    const { x, y, r } = discs[c.rank], name = isNumber(c.best) ? "" : shortened(c.best, 22);
    const put = (text, size, dy) => within.push(svg("text", { class: "within", x, y: y + dy, dy: ".35em", "font-size": size }, text));
    const labelFits = textWidth(c.label) * 1.15 + 6 < 2 * r, nameFits = labelFits && name && r > 26 && textWidth(name) + 10 < 2 * r;
    if (labelFits) put(c.label, Math.max(11, r / (c.label.length + 1.5)), nameFits ? -10 : 0);
    if (nameFits) put(name, 10, 10);
    else if (name || !labelFits) beside.push([discs[c.rank], name || shortened(c.label, 22)]);
  }
  return [...within, ...placeLabels(beside.slice(0, box.width > 500 ? 15 : 6), discs, box)];
}

// mapNames writes what sets a community apart across its disc, in two lines, or below a very small
// disc. A community without a name, or without room for it, shows its label.
function mapNames(communities, discs, box) {
  const taken = [];
  return communities.flatMap((c) => {
    const { x, y, r } = discs[c.rank], lines = c.apart.length ? wording(c.apart[0], 16) : [];
    const w = Math.max(...lines.map(textWidth)) * 0.55 + 1, h = 12;
    const spot = { x: Math.max(w, Math.min(box.width - w, x)), y: r < 13 ? Math.min(y + r + h, box.height - h) : y, w, h };
    if (lines.length && clearOf(taken)(spot)) {
      taken.push(spot);
      return svg("text", { class: "label name", y: spot.y - 2 }, svg("tspan", { x: spot.x }, lines[0] + " "), svg("tspan", { x: spot.x, dy: 12 }, lines[1]));
    }
    const label = { x, y, w: textWidth(c.label) * 0.58, h: 5 };
    if (label.w + 3 > r || !clearOf(taken)(label)) return [];
    taken.push(label);
    return svg("text", { class: "within", x, y, dy: ".35em", "font-size": 11 }, c.label);
  });
}

// pie draws a disc's slices, each a colour and a share, clockwise from the top.
function pie({ x, y, r }, slices) {
  const point = (turn) => `${x + r * Math.sin(2 * Math.PI * turn)} ${y - r * Math.cos(2 * Math.PI * turn)}`;
  let turn = 0;
  return slices.map(([colour, share]) => {
    const arcs = [share / 2, share].map((part) => `A${r} ${r} 0 0 1 ${point(turn + part)}`).join(""), d = `M${x} ${y}L${point(turn)}${arcs}Z`;
    turn += share;
    return svg("path", { class: "slice", d, "--hue": colour });
  });
}

// drawMap returns how many links it always shows, and a function that marks a
// community as chosen and shows all of its links. slices, if given, colours the discs.
function drawMap(figure, communities, links, describeLink, choose, slices) {
  const box = cleared(figure);
  const shown = strongest(links, communities.length), heaviest = Math.max(Number.MIN_VALUE, ...links.map((link) => link.weight));
  const members = communities.reduce((sum, c) => sum + c.size, 0);
  const unit = Math.min(Math.sqrt((0.17 * box.width * box.height) / Math.PI / members), 54 / Math.sqrt(communities[0].size));
  const radii = communities.map((c) => Math.max(5, unit * Math.sqrt(c.size)));
  const lengths = shown.map((link) => [link.a, link.b, 1.4 - 0.6 * Math.sqrt(link.weight / heaviest) + (radii[link.a] + radii[link.b]) / 90]);
  const named = communities.some((c) => c.apart.length), gap = (box.width > 500 ? 18 : 7) + (named ? 14 : 0);
  const discs = arrange(embed(distances(communities.length, lengths)), radii, box, gap);

  // Many links of like weight are all drawn thinner, or they would hide each other.
  const heft = (link) => (link.weight / heaviest) ** 0.7;
  const widest = Math.min(7, 130 / shown.reduce((ink, link) => ink + heft(link), 0));
  const line = (link, attributes) => svg("line", {
    x1: discs[link.a].x, y1: discs[link.a].y, x2: discs[link.b].x, y2: discs[link.b].y,
    "stroke-width": 0.5 + widest * heft(link), ...attributes,
  }, svg("title", {}, describeLink(link)));
  const circles = communities.map((c, i) => svg("circle", {
    ...(slices ? { "--hue": "transparent" } : hue(c)), cx: discs[i].x, cy: discs[i].y, r: discs[i].r, role: "button", onclick: () => choose(c),
    onkeydown: (event) => {
      const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
      if (step) circles.at((i + step) % circles.length).focus();
      else if (event.key === "Enter" || event.key === " ") choose(c);
      else return;
      event.preventDefault();
    },
  }, svg("title", {}, `Community ${c.label}: ${counted(c.size, "node")}, around ${c.best}${c.apart.length ? ". " + summaryOf(c) : ""}`)));
  const pies = slices ? communities.flatMap((c, i) => [...pie(discs[i], [[otherColour, 1]]), ...pie(discs[i], slices(c))]) : [];

  const lit = svg("g");
  figure.append(...shown.map((link) => line(link, {})), lit, ...pies, ...circles, ...(named ? mapNames : mapLabels)(communities, discs, box));

  function mark(chosen) {
    circles.forEach((circle, i) => fill(circle, {
      "aria-pressed": i === chosen.rank, tabindex: i === (chosen.rank < circles.length ? chosen.rank : 0) ? 0 : -1,
    }, []));
    lit.replaceChildren(...links.filter((link) => link.a === chosen.rank || link.b === chosen.rank).map((link) => line(link, { class: "lit" })));
  }
  return { shown: shown.length, mark };
}

function drawnMembers(community) {
  return range(community.ties.length / 2).map((i) => {
    const inside = community.ties[2 * i], outside = community.ties[2 * i + 1];
    return { name: community.names[i], id: community.ids[i], inside, outside, place: outside ? "boundary" : "core" };
  });
}

const withID = ({ name, id }) => (name === id ? name : `${name} (${id})`);

// drawnEdges unpacks a bit for each pair of members: (1, 0), (2, 0), (2, 1), (3, 0) and so on.
function drawnEdges(community) {
  const bits = atob(community.edges), edges = [];
  for (let a = 1, bit = 0; a < community.ties.length / 2; a++) {
    for (let b = 0; b < a; b++, bit++) {
      if ((bits.charCodeAt(bit >> 3) >> (bit & 7)) & 1) edges.push([a, b]);
    }
  }
  return edges;
}

// leaking is the colour of a boundary node with that share of its edges leaving.
const leaking = (share) => `hsl(${38 - 32 * share} 88% ${62 - 24 * share}%)`;

// drawCommunity rings and labels the members whose places pass isFound.
function drawCommunity(figure, community, isFound) {
  const box = cleared(figure), members = drawnMembers(community), edges = drawnEdges(community);
  if (!community.points) {
    // Longer edges at hubs leave room for their many neighbours.
    const degrees = members.map(() => 0);
    for (const edge of edges) for (const end of edge) degrees[end]++;
    const lengths = edges.map(([a, b]) => [a, b, 1 + 0.25 * Math.log2(Math.min(degrees[a], degrees[b]))]);
    community.points = embed(distances(members.length, lengths));
  }
  const most = Math.max(1, ...members.map((m) => m.inside));
  const unit = Math.min(5, 0.095 * Math.sqrt((box.width * box.height) / members.length));
  const discs = arrange(community.points, members.map((m) => unit * (0.85 + 1.9 * Math.sqrt(m.inside / most))), box, unit);

  const trace = (some) => some.map(([a, b]) => `M${discs[a].x} ${discs[a].y}L${discs[b].x} ${discs[b].y}`).join("");
  const lit = svg("path", { class: "lit" });
  // Shape tells core from boundary too, for readers who cannot see the colours.
  const shapes = members.map((m, i) => {
    const { x, y, r } = discs[i], half = 0.9 * r;
    const shape = m.outside ? svg("rect", { x: x - half, y: y - half, width: 2 * half, height: 2 * half, rx: r / 3 }) : svg("circle", { cx: x, cy: y, r });
    return fill(shape, {
      class: m.place + (isFound(i) ? " found" : ""),
      fill: leaking(m.outside / (m.inside + m.outside || 1)), // the style sheet colours the core
      onpointerenter: () => lit.setAttribute("d", trace(edges.filter((edge) => edge.includes(i)))),
      onpointerleave: () => lit.removeAttribute("d"),
    }, [svg("title", {}, `${withID(m)}: ${counted(m.inside, "edge")} inside, ${commas(m.outside)} out`)]);
  });
  const order = range(members.length), found = order.filter((i) => isFound(i)).slice(0, 20);
  const others = members.length <= 40 ? order : [...order.slice(0, 5), ...order.sort((a, b) => members[b].inside - members[a].inside).slice(0, 14)];
  const labelled = [...new Set([...found, ...others])];
  figure.append(svg("path", { d: trace(edges), "stroke-opacity": Math.max(0.16, Math.min(0.55, 9 / Math.sqrt(edges.length))) }), lit, ...shapes,
    ...placeLabels(labelled.map((i) => [discs[i], shortened(members[i].name, 22)]), labelled.map((i) => discs[i]), box));
}
