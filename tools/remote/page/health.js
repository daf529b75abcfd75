// The room's health. Below the main figures it lists all that the report holds, whatever that is.

import { byId, clockText, element, fill } from "./common.js";

/** The keys of the report that the page shows elsewhere. */
const ELSEWHERE = ["seconds", "refresh_hz", "missed_refreshes", "show"];

const isGroup = (value) => value !== null && typeof value === "object";
const words = (key) => key.replaceAll("_", " ").replace(/ ms$/, " (ms)").replace(/\bgpu/, "GPU");

function text(value) {
  if (typeof value === "number") return value.toLocaleString("en", { maximumFractionDigits: 2 });
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(text).join(", ") || "none";
  if (isGroup(value)) return rowsOf(value).map((row) => row.join(" ")).join(", ");
  return value ?? "none";
}

function rowsOf(group) {
  const label = (key) => (Array.isArray(group) ? String(Number(key) + 1) : words(key));
  return Object.entries(group).map(([key, value]) => [label(key), text(value)]);
}

/** Titles, each with its rows. */
function tables({ report, outputs, gpus, trackers, remote, last_not_obeyed }) {
  const entries = Object.entries(report).filter(([key]) => !ELSEWHERE.includes(key));
  // A mean and a maximum fit on one row.
  const hasOwnTable = ([, value]) => isGroup(value) && !("mean" in value);
  const placeOf = ({ node }) => (node ? `node ${node}` : "the leader");
  const all = [
    ["Machine", [...gpus.map((name) => ["GPU", name]), ...trackers.map((state) => ["tracker", state])]],
    ["Outputs", outputs.map((output) => [output.name, output.local ? "this machine" : placeOf(output)])],
    ["Frames", rowsOf(Object.fromEntries(entries.filter((entry) => !hasOwnTable(entry))))],
    ...entries.filter(hasOwnTable).map(([key, value]) => [key === "stats" ? "Last frame" : words(key), rowsOf(value)]),
    ["Remote control", rowsOf({ ...remote, last_not_obeyed })],
  ];
  return all.filter(([, rows]) => rows.length > 0);
}

export function showHealth(health) {
  const { problems, report } = health;
  fill(byId("problems"), problems, (problem) => element("p", "", problem));

  const figures = [
    [health.frames_a_second.toFixed(1), "frames a second"],
    [report.refresh_hz.toFixed(2), "Hz refresh"],
    [text(report.missed_refreshes), "missed refreshes"],
    [clockText(report.seconds), "running"],
  ];
  fill(byId("figures"), figures, ([figure, label]) => element("p", "", element("strong", "", figure), label));

  const row = ([label, value]) => element("div", "", element("dt", "", label), element("dd", "", value));
  fill(byId("details"), tables(health), ([title, rows]) =>
    element("div", "group", element("h2", "", title), element("dl", "", ...rows.map(row))),
  );
}
