// The whole hierarchy as an icicle chart: a row for each level, and each community above its parts.

const narrowest = 3; // pixels

// shade varies a parent's [hue, saturation, lightness] for one of its parts. Neighbours get opposite
// changes, and the changes shrink with depth, so that a family stays recognisable. None gets too dark for its text.
function shade([hue, saturation, lightness], place, depth) {
  const [turn, light] = [[0, 4], [7, -9], [-7, 12], [-9, -5], [9, 9], [-3, -12], [3, 15]][place % 7], scale = 0.75 ** (depth - 1);
  return [hue + turn * scale, saturation, Math.max(Math.min(lightness, 63), Math.min(86, lightness + light * scale))];
}

// linkLevels gives each entry its level, its colour, the listed entry that holds it, and its listed parts.
function linkLevels(levels) {
  levels.forEach((level, index) => {
    const above = new Map(levels[index - 1]?.entries.map((entry) => [entry.rank, entry]));
    for (const entry of [...level.entries].sort((a, b) => a.rank - b.rank)) {
      const holder = above.get(entry.within ?? 0);
      if (!index || levels[index - 1].whole.communities === 1) entry.tone = tones[entry.rank % tones.length];
      else if (holder?.parts === 1) entry.tone = holder.tone;
      else entry.tone = shade(holder?.tone ?? tones[(entry.root ?? 0) % tones.length], holder?.inner.length ?? entry.rank, index);
      Object.assign(entry, { index, holder, inner: [], colour: toColour(entry.tone) });
      holder?.inner.push(entry);
    }
  });
}

const lineage = (entry) => (entry ? [...lineage(entry.holder), entry] : []);

// fitted returns the first of some texts that fits a width.
const fitted = (texts, width) => texts.find((text) => text && textWidth(text) * 1.1 + 8 < width) ?? "";

// drawIcicle gives the whole width to zoom, and to the communities that hold it. Parts that are too
// narrow to see, or that the page lacks, are drawn as one block. It returns a function that marks an entry.
function drawIcicle(figure, levels, zoom, open) {
  const rowHeight = Math.max(34, Math.min(describedColumns.length ? 96 : 48, Math.floor(300 / levels.length)));
  figure.style.height = rowHeight * levels.length + "px";
  const box = cleared(figure), left = box.width > 500 ? 58 : 20, cells = new Map(), rows = levels.map(() => []);
  const rect = (index, x, width, height) => svg("rect", { x, y: index * rowHeight, width: Math.max(0.5, width - 1), height: height * rowHeight - 2, rx: 2 });

  // caption takes the first of some texts that fits, and turns it upright in a cell that is tall and narrow.
  function caption(index, x, width, texts) {
    const upright = width < rowHeight && width > 12 ? rowHeight : 0, text = fitted(texts, Math.max(width, upright));
    return svg("text", { dy: ".35em", transform: `translate(${x + width / 2 - 0.5} ${(index + 0.5) * rowHeight - 1}) rotate(${fitted([text], width) ? 0 : -90})` }, text);
  }

  function move(entry, event) {
    const row = rows[entry.index], at = row.indexOf(entry);
    const to = { ArrowLeft: row[at - 1], ArrowRight: row[at + 1], ArrowUp: entry.holder, ArrowDown: entry.inner.find((part) => cells.has(part)) };
    if (event.key in to) cells.get(to[event.key])?.focus();
    else if (event.key === "Enter" || event.key === " ") open(entry);
    else if (event.key === "Escape") open(null);
    else return;
    event.preventDefault();
  }

  function place(entry, x, width) {
    const name = nameOf(entry, 24), label = shortened(entry.label, 24), around = isNumber(entry.best) ? "" : shortened(entry.best, 24);
    const cell = svg("g", { class: "cell", role: "button", tabindex: -1, "--hue": entry.colour, onclick: () => open(entry), onkeydown: (event) => move(entry, event) },
      svg("title", {}, `Community ${entry.label} of level ${levels[entry.index].number}: ${counted(entry.size, "node")}${name && ", " + summaryOf(entry)}`),
      rect(entry.index, x, width, 1), caption(entry.index, x, width, [(name || around) && `${label} · ${name || around}`, name, ...(name ? [24, 11, 7].map((most) => wording(entry.apart[0], most)[0].replace(/:$/, "")) : []), label]));
    figure.append(cell);
    cells.set(entry, cell);
    rows[entry.index].push(entry);
  }

  function divide(index, parts, count, size, x, width) {
    const end = x + width, shown = parts.filter((part) => (width * part.size) / size >= narrowest);
    for (const part of shown) {
      const own = (width * part.size) / size;
      place(part, x, own);
      if (part.parts) divide(index + 1, part.inner, part.parts, part.size, x, own);
      x += own;
    }
    if (shown.length === count) return;
    const rest = count - shown.length, nodes = size - shown.reduce((sum, part) => sum + part.size, 0), holder = rows[index - 1]?.at(-1);
    figure.append(svg("g", { class: "rest", "--hue": holder?.colour ?? otherColour, onclick: () => open(holder ?? null) },
      svg("title", {}, `${counted(rest, "more community", "more communities")} of level ${levels[index].number}, with ${counted(nodes, "node")}`),
      rect(index, x, end - x, levels.length - index), caption(index, x, end - x, [`${commas(rest)} more`])));
  }

  figure.append(...levels.map((level, index) => svg("text", { class: "level", x: 0, y: (index + 0.5) * rowHeight + 3 }, (left > 20 ? "level " : "") + level.number)));
  const width = box.width - left, top = levels[0];
  for (const entry of lineage(zoom)) place(entry, left, width);
  if (zoom) divide(zoom.index + 1, zoom.inner, zoom.parts, zoom.size, left, width);
  else divide(0, [...top.entries].sort((a, b) => a.rank - b.rank), top.whole.communities, top.whole.nodes, left, width);

  return (chosen) => {
    const stop = lineage(chosen).findLast((entry) => cells.has(entry)) ?? cells.keys().next().value;
    for (const [entry, cell] of cells) fill(cell, { "aria-pressed": entry === chosen, tabindex: entry === stop ? 0 : -1 }, []);
    return cells.get(stop);
  };
}
