// The map and the day's plot, drawn at the size they are shown.

const METRES_A_DEGREE = 111195;
const MARKS = {
  urgent: "M0,-9L9,7H-9Z",
  soon: "M0,-8L8,0L0,8L-8,0Z",
  watch: "M-5.5,-5.5h11v11h-11Z",
  ok: "M-6,0a6,6 0 1 0 12,0a6,6 0 1 0 -12,0",
};

export function shape(parent, tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

// The largest of 1, 2, 5, 10, 20... that is not above the value.
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1].find((digit) => digit * power <= value * 1.000001);
}

// Stations come most urgent first: those are labelled first, and drawn last so that they lie on top.
export function drawMap(svg, stations, chosen, choose) {
  svg.replaceChildren();
  const { width, height } = svg.getBoundingClientRect();
  if (!stations.length) return;
  const latitude = stations.reduce((sum, each) => sum + each.latitude, 0) / stations.length;
  const squeeze = Math.max(Math.cos((latitude * Math.PI) / 180), 0.01);
  const east = stations.map((each) => (((each.longitude - stations[0].longitude + 540) % 360) - 180) * squeeze);
  const north = stations.map((each) => each.latitude);
  const [left, right, bottom, top] = [east, north].flatMap((all) => [Math.min(...all), Math.max(...all)]);
  const least = 20 / METRES_A_DEGREE;
  const scale = Math.min((width - 70) / Math.max(right - left, least), (height - 70) / Math.max(top - bottom, least));
  const points = stations.map((station, index) => ({
    station,
    x: width / 2 + (east[index] - (left + right) / 2) * scale,
    y: height / 2 - 10 - (north[index] - (bottom + top) / 2) * scale,
  }));
  const size = points.length > 200 ? 0.55 : 1;
  for (const { station, x, y } of [...points].reverse()) {
    const transform = `translate(${x},${y}) scale(${size})`;
    const mark = shape(svg, "path", { class: `station ${station.level}`, d: MARKS[station.level], transform });
    shape(mark, "title", {}, [station.station, ...station.reasons].join("\n"));
    mark.addEventListener("click", () => choose(station.station));
  }
  const own = points.filter((point) => point.station.station === chosen);
  for (const { x, y } of own) shape(svg, "circle", { class: "chosen", cx: x, cy: y, r: 12 });
  label(svg, [...own, ...points.filter((point) => !own.includes(point))], width);

  const metres = roundDown(((width / 4) * METRES_A_DEGREE) / scale);
  const length = (metres / METRES_A_DEGREE) * scale;
  shape(svg, "path", { class: "scale", d: `M12,${height - 16}v5h${length}v-5` });
  shape(svg, "text", { x: length + 18, y: height - 10 }, metres < 1000 ? `${metres} m` : `${metres / 1000} km`);
  shape(svg, "text", { x: width - 12, y: height - 10, "text-anchor": "end" }, "N ↑");
}

// Names the first point, and each other one whose name would cover nothing.
function label(svg, points, width) {
  const taken = points.map(({ x, y }) => [x - 6, y - 6, x + 6, y + 6]);
  points.slice(0, 80).forEach(({ station, x, y }, index) => {
    const text = shape(svg, "text", { class: "name", y: y + 4 }, station.station);
    const length = text.getComputedTextLength();
    const gap = index ? 10 : 15;
    const boxes = [x + gap, x - gap - length].map((start) => [start, y - 7, start + length, y + 7]);
    const inside = boxes.filter((box) => box[0] > 0 && box[2] < width);
    const isFree = (box) => !taken.some((it) => box[0] < it[2] && it[0] < box[2] && box[1] < it[3] && it[1] < box[3]);
    const box = inside.find(isFree) ?? (index ? null : inside[0]);
    if (!box) return text.remove();
    text.setAttribute("x", box[0]);
    taken.push(box);
  });
}

// Runs of consecutive minutes that have a value, so that a gap stays a gap.
export function runs(values, first, last) {
  const all = [];
  for (let minute = first; minute <= last; minute++) {
    if (values[minute] === null) continue;
    if (minute === first || values[minute - 1] === null) all.push([]);
    all.at(-1).push(minute);
  }
  return all;
}

export function drawDay(svg, day) {
  svg.replaceChildren();
  if (!day) return;
  const { width, height } = svg.getBoundingClientRect();
  const lit = day.ghi.flatMap((value, minute) => (value > 5 || day.clearsky_ghi[minute] > 0 ? [minute] : []));
  const first = Math.max(0, Math.floor((lit[0] ?? 0) / 60 - 0.5) * 60);
  const last = Math.min(1440, Math.ceil((lit.at(-1) ?? 1440) / 60 + 0.5) * 60);
  const peak = Math.max(100, ...day.ghi_max, ...day.clearsky_ghi);
  const step = roundDown(peak / 3);
  const top = Math.ceil(peak / step) * step;
  const x = (minute) => 42 + ((minute - first) / (last - first)) * (width - 62);
  const y = (value) => height - 24 - (Math.max(value, 0) / top) * (height - 48);

  shape(svg, "text", { x: 36, y: 11, "text-anchor": "end" }, "W/m²");
  for (let value = 0; value <= top; value += step) {
    shape(svg, "line", { class: "grid", x1: x(first), x2: x(last), y1: y(value), y2: y(value) });
    shape(svg, "text", { x: 36, y: y(value) + 4, "text-anchor": "end" }, value);
  }
  const every = 60 * Math.ceil((last - first) / 60 / Math.max(2, (width - 62) / 64));
  for (let minute = first; minute <= last; minute += every) {
    const clock = new Date(Date.parse(day.start) + minute * 60000).toISOString().slice(11, 16);
    shape(svg, "line", { class: "grid", x1: x(minute), x2: x(minute), y1: y(0), y2: y(0) + 5 });
    shape(svg, "text", { x: x(minute), y: height - 5, "text-anchor": "middle" }, clock);
  }
  const along = (minutes, values) => minutes.map((at) => `${x(at + 0.5).toFixed(1)},${y(values[at]).toFixed(1)}`).join(" ");
  const line = (values) => runs(values, first, last - 1).map((run) => `M${along(run, values)}h0`).join("");
  const band = runs(day.ghi, first, last - 1).map((run) => `M${along(run, day.ghi_max)} ${along(run.reverse(), day.ghi_min)}Z`);
  shape(svg, "path", { class: "range", d: band.join("") });
  shape(svg, "path", { class: "clear", d: line(day.clearsky_ghi) });
  shape(svg, "path", { class: "mean", d: line(day.ghi) });
}
