/** A level shows in its letter and its lightness as well as its hue. */
export const STYLE = `
:root {
  color-scheme: light dark;
  --paper: #fff; --panel: #f6f7f9; --line: #dde1e6; --ink: #1b2028; --quiet: #586170;
  --focus: #0b57d0; --mark: #d4121e; --alarm: #b3121c; --note: #fff4d1; --here: #e3ecfb;
  --connect: #eceef1; --read: #c4dff6; --write: #f8c661; --own: #6b4bb8; --superuser: #20242c;
  --name: 12rem; --cell: 22px; --row: 24px; --head: 9.5rem;
}
@media (prefers-color-scheme: dark) {
  :root {
    --paper: #14171c; --panel: #1c2027; --line: #323843; --ink: #e6e9ee; --quiet: #a0a9b8;
    --focus: #8ab4ff; --mark: #ff4d57; --alarm: #ff8a90; --note: #3d3413; --here: #26344d;
    --connect: #272c35; --read: #1f4a70; --write: #e0a93a; --own: #7757c9; --superuser: #e6e9ee;
  }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  margin: 0; height: 100vh; display: flex; flex-direction: column;
  font: 14px/1.4 system-ui, sans-serif; color: var(--ink); background: var(--paper);
}
h1, h2, h3, p, ul { margin: 0; padding: 0; }
ul { list-style: none; }
:focus-visible { outline: 2px solid var(--focus); outline-offset: -2px; }
header, #filters, #legend { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 14px; }
header { padding: 12px 16px 0; }
h1 { font-size: 19px; }
#about, #count, .quiet { color: var(--quiet); }
#legend { margin-left: auto; font-size: 12px; gap: 4px 10px; }
#legend li { display: flex; align-items: center; gap: 4px; }
#notes { max-height: 20vh; overflow: auto; flex: none; }
#notes li { margin: 8px 16px 0; padding: 5px 10px; border-radius: 4px; background: var(--note); }
#filters { padding: 10px 16px; border-bottom: 1px solid var(--line); gap: 6px 10px; }
input[type=search], select {
  height: 30px; padding: 0 8px; font: inherit; color: inherit; background: var(--paper);
  border: 1px solid var(--quiet); border-radius: 5px;
}
::placeholder { color: var(--quiet); }
#search { width: 15rem; }
#database { width: 9rem; }
#count { margin-left: auto; }
main { flex: 1; min-height: 0; display: flex; }
#scroller { flex: 1; min-width: 0; overflow: auto; scroll-padding: var(--head) 0 0 var(--name); }
#nothing { padding: 24px 16px; color: var(--quiet); }

#grid { width: max-content; }
#grid.wide { --row: 28px; --head: 2.25rem; }
.row { display: flex; height: var(--row); content-visibility: auto; }
.row > * { flex: none; }
.head {
  position: sticky; top: 0; z-index: 2; height: var(--head); content-visibility: visible;
  background: var(--paper); border-bottom: 1px solid var(--line);
}
.name, .column { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.name {
  position: sticky; left: 0; z-index: 1; width: var(--name); padding: 0 8px 0 16px;
  line-height: var(--row); font-size: 13px; background: var(--paper); cursor: pointer;
}
.name.undeclared { color: var(--alarm); }
.head .name { display: flex; align-items: end; padding-bottom: 3px; color: var(--quiet); cursor: default; }
.column {
  width: var(--cell); padding: 6px 0; font-size: 12px; line-height: var(--cell);
  writing-mode: vertical-rl; rotate: 180deg;
}
.wide .column {
  padding: 0 4px; line-height: var(--head); text-align: center;
  writing-mode: horizontal-tb; rotate: none;
}
.row:not(.head):hover, .row:not(.head):hover .name { background: var(--panel); }
#grid .row.here, #grid .row.here .name, .column.here { background: var(--here); }
.cell, .key {
  position: relative; text-align: center; font-size: 11px; font-weight: 600;
  background-clip: padding-box;
}
.cell {
  width: var(--cell); line-height: calc(var(--row) - 2px); cursor: pointer;
  border: 1px solid transparent;
}
.wide .cell { font-size: 12px; }
.key { display: inline-block; min-width: 18px; height: 18px; padding: 0 4px; line-height: 18px; }
.none { color: var(--line); }
.connect { background-color: var(--connect); color: var(--quiet); font-weight: 400; }
.read { background-color: var(--read); }
.write { background-color: var(--write); color: #1b2028; }
.own { background-color: var(--own); color: #fff; }
.superuser { background-color: var(--superuser); color: var(--paper); }
.unknown { background: repeating-linear-gradient(135deg, var(--line) 0 2px, var(--paper) 2px 5px); }
.undeclared::after {
  content: ""; position: absolute; top: 0; right: 0; width: 9px; height: 9px;
  background: linear-gradient(225deg, var(--mark) 50%, var(--paper) 50% 60%, transparent 60%);
}
.ending::before {
  content: ""; position: absolute; inset: auto 15% 1px; border-bottom: 2px solid currentColor;
}
#grid [aria-selected=true], #grid :focus-visible {
  outline: 2px solid var(--focus); outline-offset: -2px; box-shadow: inset 0 0 0 2px var(--paper);
}
#grid :focus-visible { outline-width: 3px; outline-offset: -3px; }

aside {
  width: 22rem; flex: none; display: flex; flex-direction: column; font-size: 13px;
  background: var(--panel); border-left: 1px solid var(--line); overflow-wrap: anywhere;
}
aside section { padding: 12px 16px; overflow: auto; }
#details { flex: 0 1 auto; }
#windows { flex: 1 1 0; min-height: 8.5rem; border-top: 1px solid var(--line); }
h2 { font-size: 15px; margin-bottom: 4px; }
aside .card {
  margin-top: 8px; padding: 7px 10px; background: var(--paper);
  border: 1px solid var(--line); border-radius: 5px;
}
aside .card.marked { border-left: 3px solid var(--mark); }
h3 { font-size: 13px; }
.alarm { color: var(--alarm); font-weight: 600; }
.fact { display: flex; gap: 8px; }
.fact > :first-child { flex: none; width: 3.4rem; color: var(--quiet); }
.fact li + li { margin-top: 2px; }
#windows .key { margin-right: 6px; padding: 0 6px; border-radius: 9px; }
#details .key { padding: 0 6px; }

@media (max-width: 800px) {
  :root { --name: 9rem; }
  body { height: auto; }
  main { flex-direction: column; }
  #scroller { flex: none; max-height: 60vh; }
  aside { width: auto; border: 0; }
  #windows { flex: none; }
  #legend { margin-left: 0; }
}
@media (forced-colors: active) {
  .undeclared::after { forced-color-adjust: none; }
}
@media print {
  @page { size: landscape; }
  * { print-color-adjust: exact; }
  body, main, aside { display: block; height: auto; width: auto; }
  #scroller, #windows, #notes { overflow: visible; max-height: none; }
  .row { content-visibility: visible; break-inside: avoid; }
  #details { display: none; }
}
`;
