import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { type Server, startServer } from '../../examples/playground/server.js';
import { launch } from './browser.js';

/** The playground in a browser tab, driven by the labels that a person sees. */
export class Playground {
  page!: Page;

  field(label: string) {
    return this.page.getByLabel(label, { exact: true });
  }

  button(name: string | RegExp) {
    return this.page.getByRole('button', { name, exact: true });
  }

  /** The error that the field's control points to. */
  async fault(label: string) {
    const [id] = (await this.field(label).getAttribute('aria-describedby'))!.split(' ');
    return this.page.locator(`#${id}`);
  }

  /** One of the figures above the plots. */
  figure(label: string): Promise<string> {
    return this.page.locator(`#figures dt:text-is("${label}") + dd`).innerText();
  }

  async text(id: string): Promise<string> {
    return (await this.page.locator(`#${id}`).textContent()) ?? '';
  }

  async settle(): Promise<void> {
    await this.page.waitForSelector('body[data-state=idle]');
  }

  /** Fills texts, picks options by their label and flips switches, without waiting for the run. */
  async enter(values: Record<string, string | boolean>): Promise<void> {
    for (const [label, value] of Object.entries(values)) {
      const control = this.field(label);
      if (typeof value === 'boolean') await control.setChecked(value);
      else if (await control.evaluate((node) => node.tagName === 'SELECT'))
        await control.selectOption({ label: value });
      else await control.fill(value);
    }
  }

  async set(values: Record<string, string | boolean>): Promise<void> {
    await this.enter(values);
    await this.settle();
  }

  async press(name: string | RegExp): Promise<void> {
    await this.button(name).click();
    await this.settle();
  }
}

/** Opens a fresh tab for each test of a file. A test fails if its page logs an error. */
export function usePlayground(): Playground {
  const playground = new Playground();
  let server: Server;
  let browser: Browser;
  let errors: string[];

  beforeAll(async () => {
    server = await startServer(0);
    browser = await launch();
  });
  afterAll(async () => {
    await browser?.close();
    await server?.close();
  });
  beforeEach(async () => {
    const permissions = ['clipboard-read', 'clipboard-write'];
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, permissions });
    errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
    playground.page = page;
    await page.goto(server.url);
    await playground.settle();
  });
  afterEach(async () => {
    await playground.page.close();
    expect(errors).toEqual([]);
  });
  return playground;
}
