// Drives the explorer in Chromium, for the stories. A story is run as: node STORY URL [ARGUMENTS]
//
// CHROMIUM names the browser, if it is not chromium on the PATH. SCREENSHOTS names a folder for
// pictures of the steps.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

const PATIENCE_MILLISECONDS = 20_000;
const FLAGS = ["--disable-gpu", "--disable-software-rasterizer", "--disable-quic",
  "--disable-background-networking", "--disable-component-update", "--disable-sync"];

export const [site, ...parameters] = process.argv.slice(2);

/** Repeats `read` until it gives `expected`, or text that matches it. */
export async function eventually(read, expected) {
  const deadline = Date.now() + PATIENCE_MILLISECONDS;
  for (;;) {
    try {
      return (expected instanceof RegExp ? assert.match : assert.deepEqual)(await read(), expected);
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(40);
    }
  }
}

/** The text of an answer to another client, who POSTs if there is a body. */
export async function restText(path, body) {
  const init = body === undefined ? {} : { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(`${site}/rest/${path}`, init);
  assert.equal(response.status, 200, path);
  return response.text();
}

export const rest = async (path, body) => JSON.parse(await restText(path, body));
export const save = (dataclass, body) => rest(`${dataclass}?$method=update`, body);
export const remove = (dataclass, key) => rest(`${dataclass}(${key})?$method=delete`, {});
export const setsOnServer = async () => (await rest("$info")).entitySet ?? [];

class Explorer {
  constructor(page) {
    this.page = page;
    this.filter = page.getByRole("combobox", { name: "Filter" });
    this.grid = page.getByRole("grid");
    this.editor = page.locator("dialog.editor");
    this.question = page.locator("dialog.question");
  }

  open(view = {}) {
    return this.page.goto(`${site}/#${new URLSearchParams(view)}`);
  }

  view() {
    return Object.fromEntries(new URLSearchParams(new URL(this.page.url()).hash.slice(1)));
  }

  click(name, within = this.page) {
    return within.getByRole("button", { name, exact: true }).click();
  }

  field(name) {
    return this.editor.getByLabel(name, { exact: true });
  }

  row(position) {
    return this.grid.locator(`[aria-rowindex="${position + 1}"]`);
  }

  sortBy(name) {
    return this.grid.getByRole("button").filter({ has: this.page.getByText(name, { exact: true }) })
      .click();
  }

  async applyFilter(text) {
    await this.filter.fill(text);
    await this.filter.press("Enter");
  }

  /** In the dialog that is open. */
  async logIn(name, password) {
    await this.question.getByLabel("Name").fill(name);
    await this.question.getByLabel("Password").fill(password);
    await this.page.keyboard.press("Enter");
  }

  /** From the next load on, streams() tells of each EventSource that the page has made. */
  watchStreams() {
    return this.page.addInitScript(() => {
      window.streams = [];
      window.EventSource = class extends EventSource {
        opened = 0;
        messages = 0;

        constructor(...given) {
          super(...given);
          window.streams.push(this);
          this.addEventListener("open", () => this.opened++);
          this.addEventListener("message", () => this.messages++);
        }
      };
    });
  }

  streams() {
    return this.page.evaluate(() => window.streams.map(({ readyState, opened, messages }) =>
      ({ isClosed: readyState === EventSource.CLOSED, opened, messages })));
  }

  seesStreams(count) {
    return eventually(async () => (await this.streams()).filter((each) => !each.isClosed).length,
      count);
  }

  async edit(position) {
    await this.row(position).getByRole("rowheader").click();
    await this.editor.waitFor();
  }

  async save(label = "Save") {
    await this.click(label, this.editor);
    await this.editor.waitFor({ state: "detached" });
  }

  /** Waits until the elements have these texts, with single blanks between their parts. */
  sees(selector, ...expected) {
    const read = async () => (await this.page.locator(selector).allInnerTexts())
      .map((text) => text.replace(/\s+/g, " ").trim());
    return expected[0] instanceof RegExp
      ? eventually(async () => (await read()).join("\n"), expected[0])
      : eventually(read, expected);
  }

  /** The cells of a column, in the rows that are drawn; null for a hole. */
  column(name) {
    return this.grid.evaluate((grid, wanted) => {
      const names = [...grid.querySelectorAll(".head .name")].map((each) => each.textContent);
      return [...grid.querySelectorAll(".row")].map((row) =>
        row.matches(".hole") ? null : row.children[names.indexOf(wanted) + 1]?.textContent);
    }, name);
  }

  seesColumn(name, ...expected) {
    return eventually(() => this.column(name), expected);
  }

  async photograph(name) {
    const folder = process.env.SCREENSHOTS;
    if (folder) await this.page.screenshot({ path: `${folder}/${name}.png`, caret: "initial" });
  }
}

/** Plays the scenes in turn in one tab. An uncaught error or a breach of the CSP fails them. */
export async function story(...scenes) {
  const executablePath = process.env.CHROMIUM ??
    execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: FLAGS });
  const faults = [];
  try {
    const context = await browser.newContext({ viewport: { width: 1280, height: 720 },
      permissions: ["clipboard-read", "clipboard-write"] });
    context.setDefaultTimeout(PATIENCE_MILLISECONDS);
    context.on("weberror", (error) => faults.push(error.error().stack));
    context.on("request", (request) => request.url().includes(site) || faults.push(request.url()));
    context.on("console", (message) => {
      const isStatus = message.text().startsWith("Failed to load resource");
      if (message.type() === "error" && !isStatus) faults.push(message.text());
    });
    const explorer = new Explorer(await context.newPage());
    for (const scene of scenes) {
      await scene(explorer).catch(async (error) => {
        await explorer.photograph("failure");
        throw new Error(`In ${scene.name}: ${faults.join("\n")}`, { cause: error });
      });
      assert.deepEqual(faults, [], scene.name);
    }
  } finally {
    await browser.close();
  }
}
