// A station's history: a strip for each quantity, on one time axis, with its maintenance and orders marked.
import { runs, shape } from "./drawing.js";

const LEFT = 62;
const STRIP = 74;
const HEAD = 24;
const DAY_MS = 86400000;

function duration(seconds) {
  return seconds < 1 ? `${+(seconds * 1000).toPrecision(2)} ms` : `${+seconds.toPrecision(2)} s`;
}

// `range` gives the axis from the known values; `scale` is for one that is not linear.
const STRIPS = [
  {
    key: "battery", title: "Battery, lowest", show: (volts) => `${volts.toFixed(2)} V`,
    range: (all, { battery_low: low }) => [Math.min(...all, low || Infinity) - 0.05, Math.max(...all, low) + 0.05],
  },
  { key: "wifi", title: "Wi-Fi signal", show: (dbm) => `${dbm} dBm`, range: (all) => [Math.min(-90, ...all), Math.max(-40, ...all)] },
  { key: "satellites", title: "GPS signal: satellites in use", show: (count) => `${count}`, range: (all) => [0, Math.ceil(Math.max(12, ...all))] },
  {
    key: "time_error", title: "Clock error", show: duration, scale: (seconds) => Math.log10(Math.max(seconds, 1e-5)),
    range: (all) => [1e-5, Math.max(1, ...all)],
  },
  { key: "completeness", title: "Seconds with a reading", show: (share) => `${Math.floor(share * 1000) / 10} %`, range: () => [0, 1] },
  { key: "restarts", title: "Restarts", show: (count) => `${count}`, range: (all) => [0, Math.max(2, ...all)], bars: true },
];

function drawStrip(group, strip, history, x) {
  const values = history[strip.key];
  const known = values.filter((value) => value !== null);
  const [top, bottom, right] = [HEAD, STRIP - 4, x(values.length)];
  const summary = !known.length ? "not reported"
    : strip.bars ? `${known.reduce((sum, count) => sum + count)} in all`
    : [...new Set([Math.min(...known), Math.max(...known)].map(strip.show))].join(" to ");
  shape(shape(group, "text", { class: "title", x: LEFT, y: HEAD - 7 }, strip.title), "tspan", { dx: 10 }, summary);
  shape(group, "rect", { class: "panel", x: LEFT, y: top, width: right - LEFT, height: bottom - top });
  if (!known.length) return;
  const [low, high] = strip.range(known, history);
  const scale = strip.scale ?? ((value) => value);
  const y = (value) => bottom - 2 - ((scale(value) - scale(low)) / (scale(high) - scale(low))) * (bottom - top - 4);
  shape(group, "text", { x: LEFT - 5, y: top + 9, "text-anchor": "end" }, strip.show(high));
  shape(group, "text", { x: LEFT - 5, y: bottom, "text-anchor": "end" }, strip.show(low));
  if (strip.key === "battery" && history.battery_low) {
    shape(group, "path", { class: "limit", d: `M${LEFT},${y(history.battery_low)}H${right}` });
  }
  const point = (at) => `${x(at + 0.5).toFixed(1)},${y(values[at]).toFixed(1)}`;
  const parts = strip.bars
    ? values.map((count, at) => (count ? `M${point(at)}V${bottom}` : ""))
    : runs(values, 0, values.length - 1).map((run) => `M${run.map(point).join(" ")}h0`);
  shape(group, "path", { class: strip.bars ? "bars" : "line", d: parts.join("") });
}

export function drawHistory(svg, history) {
  svg.replaceChildren();
  const height = STRIPS.length * STRIP;
  svg.style.height = `${height + 22}px`;
  if (!history) return;
  const { width } = svg.getBoundingClientRect();
  const [start, slots, stepMs] = [Date.parse(history.start), history.restarts.length, history.step * 1000];
  const x = (slot) => LEFT + (slot / slots) * (width - LEFT - 8);
  STRIPS.forEach((strip, index) => {
    drawStrip(shape(svg, "g", { class: strip.key, transform: `translate(0,${index * STRIP})` }), strip, history, x);
  });
  const every = DAY_MS * Math.ceil((slots * stepMs) / DAY_MS / Math.max(2, (width - LEFT) / 110));
  for (let time = Math.ceil(start / DAY_MS) * DAY_MS; time < start + slots * stepMs; time += every) {
    const at = x((time - start) / stepMs);
    shape(svg, "path", { class: "tick", d: `M${at},${height - 4}v6` });
    shape(svg, "text", { x: Math.min(at, width - 36), y: height + 15, "text-anchor": "middle" }, new Date(time).toISOString().slice(0, 10));
  }
  for (const event of history.events) {
    const slot = (Date.parse(event.time) + (event.timed ? 0 : DAY_MS / 2) - start) / stepMs;
    if (slot < 0 || slot > slots) continue;
    const d = STRIPS.map((_, index) => `M${x(slot)},${index * STRIP + HEAD}v${STRIP - HEAD - 4}`).join("");
    shape(shape(svg, "path", { class: "event", d }), "title", {}, `${event.kind} ${event.text}`);
  }
}
