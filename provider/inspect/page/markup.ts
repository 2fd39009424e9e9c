export const MARKUP = `
<header>
  <h1>Access review</h1>
  <p id="about"></p>
  <ul id="legend" aria-label="Legend"></ul>
</header>
<noscript>This page needs JavaScript. The formats csv and json hold the same answer.</noscript>
<ul id="notes" aria-label="Notes"></ul>
<div id="filters" role="search">
  <input id="search" type="search" autocomplete="off" aria-label="Search logins, roles and reasons"
    aria-keyshortcuts="/" placeholder="Login, role or reason  ( / )">
  <input id="database" type="search" autocomplete="off" aria-label="Filter databases"
    placeholder="Database">
  <select id="level" aria-label="Least access" autocomplete="off">
    <option value="0">Any access</option>
    <option value="2">Read or more</option>
    <option value="3">Write or more</option>
    <option value="4">Own or more</option>
    <option value="5">Superuser</option>
  </select>
  <label><input id="undeclared" type="checkbox" autocomplete="off"> Undeclared</label>
  <label><input id="ending" type="checkbox" autocomplete="off"> With an end time</label>
  <output id="count"></output>
</div>
<main>
  <div id="scroller">
    <div id="grid" role="grid" aria-label="Logins against databases" aria-readonly="true"></div>
    <p id="nothing" hidden>Nothing matches these filters.</p>
  </div>
  <aside>
    <section id="details" tabindex="0" aria-live="polite" aria-label="Details"></section>
    <section id="windows" tabindex="0" aria-label="Windows"></section>
  </aside>
</main>`;
