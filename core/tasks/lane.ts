/** A part of a queue with limits of its own, such as the downloads from one host. */
export interface Lane {
  readonly name: string;
  readonly slots: number;
  /** The most memory that its turns may hold together, unless one is alone. */
  readonly maxBytes?: number;
  /** Heavy lanes take turns with the others, and leave them `spareBytes` and one of three or more slots. */
  readonly isHeavy?: boolean;
  /** After each turn of a long lane, all the heavy work that was waiting goes first. */
  readonly isLong?: boolean;
}
