// Placing the nodes of a small graph. Nothing here is random, so a page looks
// the same each time.

// distances returns the lengths of all shortest paths, given [a, b, length] for
// each edge. Nodes that no path joins are put a little further than any others.
function distances(n, edges) {
  const d = range(n).map((i) => new Float64Array(n).fill(Infinity).fill(0, i, i + 1));
  for (const [a, b, length] of edges) d[a][b] = d[b][a] = length;
  for (let k = 0; k < n; k++) {
    for (const row of d) {
      if (row[k] === Infinity) continue;
      for (let j = 0; j < n; j++) row[j] = Math.min(row[j], row[k] + d[k][j]);
    }
  }
  const longest = Math.max(1, ...d.map((row) => Math.max(...row.filter(Number.isFinite))));
  return d.map((row) => row.map((length) => Math.min(length, longest + 0.3)));
}

// embed returns points whose distances come near d: it moves one pair at a time,
// by ever smaller steps (stochastic gradient descent on stress).
function embed(d) {
  const rounds = 40;
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const points = d.map(() => ({ x: random(), y: random() }));
  const pairs = d.flatMap((_, i) => range(i).map((j) => [points[i], points[j], d[i][j]]));
  const first = pairs.reduce((most, pair) => Math.max(most, pair[2]), 1) ** 2;
  for (let round = 0; round < rounds; round++) {
    const step = first * (0.01 / first) ** (round / (rounds - 1));
    for (let i = pairs.length - 1; i >= 0; i--) {
      const j = Math.floor(random() * (i + 1));
      [pairs[i], pairs[j]] = [pairs[j], pairs[i]];
      const [p, q, length] = pairs[i];
      moveApart(p, q, length, Math.min(1, step / length ** 2));
    }
  }
  return points;
}

// moveApart takes p and q a share of the way to being a length apart.
function moveApart(p, q, length, share) {
  const dx = p.x - q.x || 1e-6, dy = p.y - q.y || 1e-6;
  const move = (share * (length / Math.sqrt(dx * dx + dy * dy) - 1)) / 2;
  p.x += move * dx; p.y += move * dy;
  q.x -= move * dx; q.y -= move * dy;
}

// turned lays the points' longest axis along the box's.
function turned(points, box) {
  const mean = (of) => points.reduce((sum, p) => sum + of(p), 0) / points.length;
  const x = mean((p) => p.x), y = mean((p) => p.y);
  const spread = mean((p) => (p.x - x) ** 2 - (p.y - y) ** 2), slant = mean((p) => (p.x - x) * (p.y - y));
  const angle = Math.atan2(2 * slant, spread) / 2 + (box.height > box.width ? Math.PI / 2 : 0);
  const cos = Math.cos(angle), sin = Math.sin(angle);
  return points.map((p) => ({ x: p.x * cos + p.y * sin, y: p.y * cos - p.x * sin }));
}

// arrange fits points to a box, as discs of the given radii that keep a gap
// between them where there is room.
function arrange(points, radii, box, gap) {
  const margin = { x: 28, y: 18 };
  const discs = turned(points, box).map((p, i) => ({ ...p, r: radii[i] }));
  const axes = [["x", box.width], ["y", box.height]].map(([axis, length]) => {
    const values = discs.map((p) => p[axis]), low = Math.min(...values), high = Math.max(...values);
    const room = Math.min(length - 2 * margin[axis] - 2 * radii.at(-1), 190 * Math.sqrt(discs.length) + 2 * radii[0]);
    return { axis, length, middle: (low + high) / 2, scale: room / (high - low || 1e-9) };
  });
  const mostScale = 2.2 * Math.min(...axes.map((a) => a.scale));
  for (const { axis, length, middle, scale } of axes) {
    for (const p of discs) p[axis] = length / 2 + (p[axis] - middle) * Math.min(scale, mostScale);
  }
  for (let round = 0; round < 80; round++) {
    discs.forEach((p, i) => {
      for (let j = 0; j < i; j++) {
        const q = discs[j], least = p.r + q.r + gap;
        if ((p.x - q.x) ** 2 + (p.y - q.y) ** 2 < least ** 2) moveApart(p, q, least, 0.6);
      }
    });
    for (const { axis, length } of axes) {
      for (const p of discs) p[axis] = Math.max(p.r + 4, Math.min(length - p.r - margin.y, p[axis]));
    }
  }
  return discs;
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "11px " + getComputedStyle(document.body).fontFamily;
const textWidth = (text) => ruler.measureText(text).width;

// A spot has a centre, half a width and half a height.
const clearOf = (others) => (s) => others.every((t) => Math.abs(s.x - t.x) >= s.w + t.w || Math.abs(s.y - t.y) >= s.h + t.h);

// placeLabels puts each [disc, text] that has room beside its disc, in order. A
// label covers no other label. Only the first few may cover an obstacle.
function placeLabels(wanted, obstacles, box) {
  const taken = [], discs = obstacles.map((p) => ({ x: p.x, y: p.y, w: 0.9 * p.r, h: 0.9 * p.r }));
  return wanted.flatMap(([p, text], i) => {
    const w = textWidth(text) / 2 + 2, h = 6;
    const x = Math.max(w, Math.min(box.width - w, p.x));
    const spots = [[x, p.y + p.r + h + 1], [x, p.y - p.r - h - 1], [p.x + p.r + w + 1, p.y], [p.x - p.r - w - 1, p.y]];
    const free = spots.map(([x, y]) => ({ x, y, w, h }))
      .filter((s) => s.x >= w && s.x <= box.width - w && s.y >= h && s.y <= box.height - h).filter(clearOf(taken));
    const spot = free.find(clearOf(discs)) ?? (i < 4 && free[0]);
    if (!spot) return [];
    taken.push(spot);
    return [svg("text", { class: "label", x: spot.x, y: spot.y + 4 }, text)];
  });
}
