import { createHash } from "node:crypto";
import type { Matrix } from "../answers";
import { DETAILS_SCRIPT } from "./details-script";
import { GRID_SCRIPT } from "./grid-script";
import { MARKUP } from "./markup";
import { MODEL_SCRIPT } from "./model-script";
import { pageData } from "./page-data";
import { STYLE } from "./style";

const SCRIPT = `"use strict";(() => {${MODEL_SCRIPT}${DETAILS_SCRIPT}${GRID_SCRIPT}})();`;

function hashOf(source: string): string {
  return `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
}

/**
 * One page that needs no other file and no network. The server's text stands only in its JSON,
 * and reaches the screen only as text nodes.
 */
export function matrixHtml(matrix: Matrix): string {
  const policy = `default-src 'none'; script-src ${hashOf(SCRIPT)}; style-src ${hashOf(STYLE)}`;
  const data = JSON.stringify(pageData(matrix)).replaceAll("<", "\\u003c");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Access review</title>
<style>${STYLE}</style>
</head>
<body>${MARKUP}
<script type="application/json" id="data">${data}</script>
<script>${SCRIPT}</script>
</body>
</html>
`;
}
