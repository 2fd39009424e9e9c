const table = (head, rows) =>
  [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

function ratiosOf(records) {
  return records.flatMap(({ work, results, ratios }) =>
    ratios.map(({ measure = "seconds", ...it }) => ({
      ...it,
      work: measure === "seconds" ? work : `${work}, memory`,
      ratio: results[it.tool][measure] / results[it.against][measure],
    })),
  );
}

function ratioTable(records) {
  const rows = ratiosOf(records).map(({ work, tool, against, ratio, target }) => [
    work,
    tool,
    against,
    `${ratio.toFixed(2)}×`,
    `${target}×${ratio > target ? ", **missed**" : ""}`,
  ]);
  return table(["Work", "Ours", "Against", "Ratio", "Target"], rows);
}

function sampleTable(records) {
  const rows = records.flatMap(({ work, results }) =>
    Object.entries(results).map(([tool, { runs, seconds, spread, megabytes, queries }], index) => [
      index === 0 ? work : "",
      tool,
      `${seconds.toFixed(2)} s`,
      runs > 1 ? `${Math.round(spread * 100)}% of ${runs}` : "one run",
      megabytes ? `${Math.round(megabytes)} MB` : "",
      queries ?? "",
    ]),
  );
  return table(["Work", "Tool", "Median", "Spread", "Peak memory", "Queries"], rows);
}

/** Each ratio as a bar from 1×, on a scale of doublings, with a tick at its target. */
function chart(records) {
  const ratios = ratiosOf(records);
  const [rowHeight, top, width] = [20, 30, 900];
  const height = top + ratios.length * rowHeight + 10;
  const x = (ratio) => Math.round(650 + 55 * Math.log2(Math.max(ratio, 1 / 16)));
  const axis = [1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8].map(
    (ratio) =>
      `<text x="${x(ratio)}" y="18" text-anchor="middle">${ratio}×</text>` +
      `<path d="M${x(ratio)} 24V${height}" stroke="${ratio === 1 ? "#555" : "#e4e4e4"}"/>`,
  );
  const bars = ratios.map(({ work, tool, ratio, target }, index) => {
    const y = top + index * rowHeight;
    const [from, to] = [x(1), x(ratio)].sort((a, b) => a - b);
    return (
      `<text x="8" y="${y + 12}">${work}: ${tool}</text>` +
      `<rect x="${from}" y="${y + 2}" width="${Math.max(to - from, 1)}" height="12" fill="${ratio > target ? "#d9822b" : "#2b7bba"}"/>` +
      `<path d="M${x(target)} ${y}v16" stroke="#000" stroke-width="2"/>` +
      `<text x="${width - 8}" y="${y + 12}" text-anchor="end">${ratio.toFixed(2)}</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="8" y="18" font-weight="bold">Ours over the other's. A tick marks the target; orange misses it.</text>`,
    ...axis,
    ...bars,
    "</svg>\n",
  ].join("\n");
}

module.exports = { chart, ratioTable, sampleTable };
