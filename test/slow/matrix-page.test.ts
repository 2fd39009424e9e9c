import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { matrix, matrixHtml } from "../../inspect";
import { runCli } from "../support/cli";
import { openCompany } from "../support/company";
import { HOSTILE_REASON, HOSTILE_ROLE } from "../support/help-desk";
import { startServer } from "../support/postgres";

const directory = mkdtempSync(join(tmpdir(), "pgaccess-page-"));
let db, browser, answer, html, page, surprises;

beforeAll(async () => {
  browser = await chromium.launch({
    executablePath: process.env.PGACCESS_TEST_CHROMIUM ?? "/usr/bin/chromium",
  });
  db = await startServer();
  await openCompany(db);
  answer = await matrix({ server: db.admin });
  html = (await runCli(["matrix", "--format", "html"], { env: db.env })).stdout;
}, 900_000);

afterAll(async () => {
  await browser?.close();
  await db?.stop();
  rmSync(directory, { recursive: true });
});

async function open(text = html) {
  const file = join(directory, "access.html");
  writeFileSync(file, text);
  surprises = [];
  page = await browser.newPage({ viewport: { width: 1440, height: 800 }, offline: true });
  page.on("dialog", (dialog) => surprises.push(dialog.message()) && dialog.dismiss());
  page.on("pageerror", (error) => surprises.push(error.message));
  page.on("console", (message) => surprises.push(message.text()));
  page.on("request", (it) => it.isNavigationRequest() || surprises.push(it.url()));
  await page.goto(pathToFileURL(file).href);
}

// No dialog, no error, nothing that the page's policy refused, and no request for another file.
afterEach(async () => {
  await page.close();
  expect(surprises).toEqual([]);
});

const texts = (selector) => page.$$eval(selector, (all) => all.map((it) => it.textContent));
const logins = () => texts("[role=rowheader]");
const databases = () => texts(".column");
const details = () => page.innerText("#details");

async function press(...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** The focused cell is on top at its own centre: neither scrolled away nor under a heading. */
const isFocusInSight = () =>
  page.evaluate(() => {
    const { x, y, width, height } = document.activeElement.getBoundingClientRect();
    return document.elementFromPoint(x + width / 2, y + height / 2) === document.activeElement;
  });

test("all 500 logins by 50 databases are there, and fit a laptop's width", async () => {
  await open();
  expect([answer.logins.length, answer.databases.length]).toEqual([500, 50]);
  expect(await logins()).toEqual(answer.logins.map(({ role }) => role));
  const shown = await page.$$eval("[role=gridcell]", (all) =>
    all.map((it) => it.getAttribute("aria-label").split(",")[0]),
  );
  expect(shown).toEqual(
    answer.logins.flatMap((login) =>
      answer.databases.map(
        ({ name }) => login.databases.find((it) => it.database === name)?.level ?? "no access",
      ),
    ),
  );
  expect(await page.$eval("#scroller", (it) => it.scrollWidth - it.clientWidth)).toBe(0);
  expect(await texts("#windows .key")).toEqual(answer.windows.map(({ state }) => state));
  expect(await texts("#windows .key")).toEqual(expect.arrayContaining(["open", "coming"]));
});

test("a click shows the path, the reason and the end time", async () => {
  await open();
  const { role, stop, reason, access } = answer.windows.find(
    (it) => it.state === "open" && it.access.startsWith("write"),
  );
  const database = access.split(" ").at(-1);
  await page.fill("#search", role);
  await page.click(".cell.write");
  expect(await details()).toContain(`${role} → ${database}_readwrite`);
  expect(await details()).toContain(reason);
  expect(await details()).toContain(`until ${stop.slice(0, 16).replace("T", " ")} UTC`);
  // This is how docs/matrix.png is made, before pngquant shrinks it.
  if (process.env.PGACCESS_TEST_PICTURE) {
    await page.fill("#search", "");
    await page.click(".cell.write.ending");
    await page.$eval("#scroller", (it) => it.scrollTo(0, 96));
    await page.screenshot({ path: process.env.PGACCESS_TEST_PICTURE });
  }
});

test("the filters narrow both logins and databases", async () => {
  await open();
  await page.check("#undeclared");
  expect(await logins()).toEqual(["ada.fox", "backup_old"]);
  await page.selectOption("#level", { label: "Write or more" });
  expect([await logins(), await databases()]).toEqual([["ada.fox"], ["billing"]]);
  await page.click(".cell.undeclared");
  expect(await details()).toContain(
    "Nobody declared the membership of ada.fox in billing_readwrite",
  );
  await page.fill("#database", "orders");
  expect(await page.isVisible("#nothing")).toBe(true);

  await page.reload();
  await page.fill("#search", "PG_READ_ALL");
  expect(await logins()).toEqual(["backup_old"]);
  await page.fill("#search", "");
  await page.check("#ending");
  const ending = answer.windows.filter(({ state }) => state === "open").map(({ role }) => role);
  expect((await logins()).sort()).toEqual([...new Set(ending)].sort());
});

test("it works by keyboard alone", async () => {
  await open();
  await page.setViewportSize({ width: 1000, height: 600 });
  const [first, last] = [answer.logins[0].role, answer.logins.at(-1).role];
  const heading = () => page.textContent("#details h2");
  await press("Tab", "Tab", "Tab", "Tab", "Tab", "Tab");
  expect(await heading()).toBe(first);
  await press("ArrowDown", "ArrowRight");
  expect(await heading()).toBe("accounts in accounts");
  await press("Control+End");
  expect([await heading(), await isFocusInSight()]).toEqual([`${last} in support_events`, true]);
  await press("PageUp", "PageUp", ...Array(35).fill("ArrowLeft"));
  expect([(await heading()).startsWith(last), await isFocusInSight()]).toEqual([false, true]);
  await press("Control+Home");
  expect([await heading(), await isFocusInSight()]).toEqual([first, true]);

  await press("Tab");
  expect(await page.evaluate(() => document.activeElement.id)).toBe("details");
  await press("/");
  await page.keyboard.type("backup");
  await press("Enter", "ArrowRight");
  expect(await details()).toContain("backup_old → pg_read_all_data");
});

test("hostile names and reasons stay text", async () => {
  await open(
    matrixHtml({
      ...answer,
      server: HOSTILE_ROLE,
      notes: [HOSTILE_REASON],
      databases: [...answer.databases, { name: HOSTILE_ROLE, unreadable: HOSTILE_REASON }],
    }),
  );
  expect((await databases()).at(-1)).toBe(HOSTILE_ROLE);
  await page.fill("#search", "<img");
  await page.click(".cell.read");
  expect(await details()).toContain(`${HOSTILE_ROLE} → orders_read`);
  for (const part of ["#details", "#windows", "#notes"]) {
    expect(await page.textContent(part)).toContain(HOSTILE_REASON);
  }
  expect([await page.locator("img").count(), await page.locator("script").count()]).toEqual([0, 2]);
});

test("a database that could not be read is shown as unknown, among those who may write", async () => {
  await db.sql("REVOKE CONNECT ON DATABASE fraud FROM admin");
  await open(matrixHtml(await matrix({ server: db.admin })));
  expect(await page.textContent("#notes")).toContain('Database "fraud" could not be read');
  await page.fill("#database", "fraud");
  await page.selectOption("#level", { label: "Write or more" });
  await page.click(".cell.unknown");
  expect(await details()).toContain("The database could not be read.");
});
