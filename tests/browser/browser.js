// SPDX-License-Identifier: MIT
// Drives headless Chromium by its DevTools protocol, over a pipe. Input goes in as a user's would,
// and whatever the page logs, throws or asks the network for is kept as a complaint.
"use strict";

const { spawn } = require("node:child_process");
const { pathToFileURL } = require("node:url");

const PATIENCE_MS = 120000;
const KEY_CODES = { Tab: 9, Enter: 13, Escape: 27, End: 35, Home: 36, ArrowRight: 39, ArrowDown: 40 };
const FLAGS = [
  "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
  "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
  "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe", "--hide-scrollbars",
  ...(process.getuid() === 0 ? ["--no-sandbox"] : []), // Chromium has no sandbox for root
];

// Waits until test gives something true, and returns that.
async function until(what, test) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline;) {
    const result = await test();
    if (result) return result;
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
  throw new Error(`gave up waiting for ${what}`);
}

class Browser {
  complaints = [];
  #pending = new Map();
  #sent = 0;

  // Keeps its profile and its downloads in folder.
  async start(folder) {
    const program = process.env.CHROMIUM ?? "chromium";
    this.process = spawn(program, [...FLAGS, `--user-data-dir=${folder}/profile`],
      { stdio: ["ignore", "ignore", "pipe", "pipe", "pipe"], env: { ...process.env, HOME: folder } });
    let log = "", partial = "";
    this.process.stderr.on("data", (text) => { log += text; });
    this.process.on("error", (error) => { log += error.message; });
    this.process.stdio[3].on("error", () => {}); // "close" tells why
    this.ended = new Promise((resolve) => this.process.on("close", resolve))
      .then(() => { throw new Error(`${program} is not running: ${log.slice(-2000)}`); });
    this.process.stdio[4].setEncoding("utf8").on("data", (text) => {
      const messages = (partial + text).split("\0");
      partial = messages.pop();
      messages.forEach((message) => this.#receive(JSON.parse(message)));
    });
    await this.send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: folder });
    const { targetId } = await this.send("Target.createTarget", { url: "about:blank" });
    this.session = (await this.send("Target.attachToTarget", { targetId, flatten: true })).sessionId;
    for (const domain of ["Page", "Runtime", "Log", "Network"]) await this.send(`${domain}.enable`);
    await this.send("Emulation.setFocusEmulationEnabled", { enabled: true });
  }

  async stop() {
    this.session = undefined;
    await this.send("Browser.close").catch(() => this.process.kill());
    await this.ended.catch(() => {});
  }

  send(method, params = {}) {
    const id = ++this.#sent;
    this.process.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId: this.session })}\0`);
    return Promise.race([this.ended, new Promise((resolve, reject) => {
      this.#pending.set(id, { resolve, reject });
      setTimeout(() => reject(new Error(`no answer to ${method}`)), PATIENCE_MS).unref();
    })]);
  }

  #receive({ id, result, error, method, params }) {
    if (error) this.#pending.get(id).reject(new Error(error.message));
    else if (id) this.#pending.get(id).resolve(result);
    else if (method === "Page.loadEventFired") this.loaded = true;
    else if (method === "Runtime.exceptionThrown") this.complaints.push(JSON.stringify(params.exceptionDetails));
    else if (method === "Runtime.consoleAPICalled") this.complaints.push(`console: ${params.args[0]?.value}`);
    else if (method === "Log.entryAdded") this.complaints.push(`log: ${params.entry.text}`);
    else if (method === "Network.requestWillBeSent" && params.request.url !== this.url &&
      !/^(data|blob):/.test(params.request.url)) this.complaints.push(`request: ${params.request.url}`);
  }

  async open(file) {
    this.url = pathToFileURL(file).href;
    this.loaded = false;
    await this.send("Page.navigate", { url: this.url });
    await until("the page to load", () => this.loaded);
  }

  async emulate({ width = 1200, scheme = "light", media = "screen", motion = "reduce" } = {}) {
    await this.send("Emulation.setDeviceMetricsOverride", { width, height: 900, deviceScaleFactor: 1, mobile: false });
    await this.send("Emulation.setEmulatedMedia", { media, features: [
      { name: "prefers-color-scheme", value: scheme }, { name: "prefers-reduced-motion", value: motion },
    ] });
  }

  // Calls a function inside the page.
  async call(code, ...values) {
    const { result, exceptionDetails } = await this.send("Runtime.evaluate",
      { expression: `(${code})(...${JSON.stringify(values)})`, returnByValue: true, awaitPromise: true });
    if (exceptionDetails) throw new Error(exceptionDetails.exception.description);
    return result.value;
  }

  texts(selector) {
    return this.call((wanted) => [...document.querySelectorAll(wanted)].map((node) => node.textContent), selector);
  }

  async text(selector) {
    return (await this.texts(selector)).join("\n");
  }

  async count(selector) {
    return (await this.texts(selector)).length;
  }

  style(selector, property) {
    return this.call((wanted, name) => getComputedStyle(document.querySelector(wanted))[name], selector, property);
  }

  focus(selector) {
    return this.call((wanted) => document.querySelector(wanted).focus(), selector);
  }

  choose(selector, value) {
    return this.call((wanted, choice) => {
      const menu = document.querySelector(wanted);
      menu.value = choice;
      menu.dispatchEvent(new Event("change"));
    }, selector, value);
  }

  async hover(selector) {
    const place = await this.call((wanted) => {
      const node = document.querySelector(wanted);
      node.scrollIntoView({ block: "center", inline: "center", behavior: "instant" });
      const { x, y, width, height } = node.getBoundingClientRect();
      return { x: x + width / 2, y: y + height / 2 };
    }, selector);
    await this.send("Input.dispatchMouseEvent", { type: "mouseMoved", ...place });
    return place;
  }

  async click(selector) {
    const place = await this.hover(selector);
    for (const type of ["mousePressed", "mouseReleased"]) {
      await this.send("Input.dispatchMouseEvent", { type, ...place, button: "left", clickCount: 1 });
    }
  }

  async press(...keys) {
    for (const key of keys) {
      const event = { key, windowsVirtualKeyCode: KEY_CODES[key], text: key === "Enter" ? "\r" : undefined };
      for (const type of ["keyDown", "keyUp"]) await this.send("Input.dispatchKeyEvent", { type, ...event });
    }
  }
}

module.exports = { Browser, until };
