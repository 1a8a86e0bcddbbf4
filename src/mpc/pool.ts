/**
 * A workspace that the controllers of one design take turns with. A second is built only while the first is busy, in a paused
 * `iterate` or under a `clock` that calls in.
 */
export class Pool<Workspace> {
  private idle: Workspace | undefined;

  constructor(private readonly build: () => Workspace) {
    this.idle = build();
  }

  /** For work that calls no code of the user's. */
  borrow(): Workspace {
    return (this.idle ??= this.build());
  }

  /** For work that may. `giveBack` must follow. */
  take(): Workspace {
    const workspace = this.borrow();
    this.idle = undefined;
    return workspace;
  }

  giveBack(workspace: Workspace): void {
    this.idle = workspace;
  }
}
