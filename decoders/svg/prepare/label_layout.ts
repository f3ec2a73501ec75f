import type { Size } from "../../../core/size.ts";
import type { StepBudget } from "./step_budget.ts";
import type { CssValues } from "./css_values.ts";
import { Element } from "./element.ts";
import { breakLines, type Line, LINE_BREAK, runsOf, type TextRun } from "./label_lines.ts";
import { toPixels } from "./lengths.ts";
import { withBrowserFonts } from "./lower_text.ts";
import { alignmentOf, type Font, fontInside, fontOf, textWidth } from "./text_style.ts";

/** HTML that has been laid out, with its margins. Its size decides where its content goes. */
interface LayoutBox extends Size {
  /** Whether it is as wide as its content, and not as its parent. */
  readonly shrinks: boolean;
  readonly margins: readonly number[];
  draw(x: number, y: number, width: number, into: Element): void;
}

const BLOCKS =
  /^(html|body|div|p|h\d|[uod]l|li|d[dt]|pre|center|blockquote|section|table|tbody|tr|hr)$/;
const HIDDEN = /^(head|style|script|title|template|svg|annotation)$/;
const MARGINS = new Map(Object.entries({
  body: "8px",
  p: "1em 0",
  ul: "1em 0 1em 40px",
  ol: "1em 0 1em 40px",
  h1: "0.67em 0",
  h2: "0.83em 0",
  h3: "1em 0",
}));
const SIDES = ["top", "right", "bottom", "left"];

/** The HTML of a `foreignObject` of `size` as SVG text: blocks, flex rows, and wrapped lines. */
export function layOutLabel(
  foreignObject: Element,
  size: Size,
  values: CssValues,
  budget: StepBudget,
): Element {
  const backgroundOf = (element: Element) =>
    values.colourIn(
      element.style.findLast(({ name }) => /^background(-color)?$/.test(name))?.value ?? "",
    );

  const nextNumbers = new Map<Element, number>();
  function markerIn(list: Element): string {
    if (list.name !== "ol") return "• ";
    const number = nextNumbers.get(list) ?? (parseInt(list.attributes.get("start") ?? "1") || 0);
    nextNumbers.set(list, number + 1);
    return `${number}. `;
  }

  /** The blocks and lines in `element`, from top to bottom. */
  function flow(element: Element, font: Font, room: Size): LayoutBox[] {
    const boxes: LayoutBox[] = [];
    let runs: TextRun[] = element.name === "li" ? runsOf(markerIn(element.parent!), font) : [];
    const endLines = () => {
      for (const line of breakLines(runs, font, room.width)) boxes.push(lineBox(line, font.align));
      runs = [];
    };
    const add = (parent: Element, outer: Font, background?: string) => {
      const isAlone = parent.children.filter((child) => String(child).trim()).length === 1;
      for (const child of parent.children) {
        budget.spend(typeof child === "string" ? 20 * child.length : 200 + element.style.length);
        if (typeof child === "string") {
          for (const run of runsOf(child, outer, background)) runs.push(run);
          continue;
        }
        const display = child.styled("display") ?? (BLOCKS.test(child.name) ? "block" : "inline");
        if (display === "none" || HIDDEN.test(child.name)) continue;
        const inner = fontInside(child, outer);
        const isItem = parent === element && isFlex(element);
        if (child.name === "br") runs.push({ text: LINE_BREAK, font: inner });
        else if (
          isItem || (display.startsWith("inline") ? isAlone && display !== "inline" : true)
        ) {
          endLines();
          const shrinks = isItem || (/^(inline|table)/.test(display) && child !== cellOf(element));
          const align = display.startsWith("inline") ? outer.align : 0;
          boxes.push(block(child, inner, room, shrinks, align));
        } else {
          add(child, inner, backgroundOf(child) ?? background);
          if (/^t[dh]$/.test(child.name)) runs.push({ text: " ", font: inner });
        }
      }
    };
    add(element, font);
    endLines();
    return boxes;
  }

  function block(
    element: Element,
    font: Font,
    room: Size,
    shrinks: boolean,
    align: number,
  ): LayoutBox {
    const length = (name: string, whole: number) =>
      toPixels(element.styled(name), whole, font.size);
    const margins = edges(element, "margin", font, room);
    const [top, right, bottom, left] = edges(element, "padding", font, room);
    const isBorderBox = element.styled("box-sizing") === "border-box";
    const inside = (outer: number | undefined, padding: number) =>
      outer === undefined ? undefined : outer - (isBorderBox ? padding : 0);
    const beside = margins[1] + margins[3] + left + right;
    const most = inside(length("max-width", room.width), left + right) ?? Infinity;
    const stated = inside(length("width", room.width), left + right);
    const available = Math.min(stated ?? room.width - beside, most);
    const statedHeight = inside(length("height", room.height), top + bottom);
    const children = flow(element, font, { width: available, height: statedHeight ?? NaN });
    const content = isFlex(element) && !isColumn(element) ? row(children) : column(children);
    const height = statedHeight ?? content.height;
    // A label that nearly fills its box was sized with the real font, so take the box's width.
    const isMeasured = element.parent === foreignObject && content.width > 0.9 * available;
    const width = stated !== undefined || isMeasured ? available : content.width;
    const keywords = ["justify-content", "align-items"]
      .map((name) => element.styled(name) ?? centringOfGrid(element));
    if (isColumn(element)) keywords.reverse();
    const [across, down] = isFlex(element)
      ? keywords.map(alignmentOf)
      : [0, alignmentOf(cellOf(element)?.styled("vertical-align"))];
    return {
      width: width + beside,
      height: height + top + bottom + margins[0] + margins[2],
      shrinks,
      margins,
      draw(x, y, given, into) {
        if (element.styled("visibility") === "hidden") return;
        const fills = stated === undefined && !shrinks;
        const inner = fills ? Math.min(given - beside, most) : width;
        x += margins[3] + align * Math.max(0, given - inner - beside);
        y += margins[0];
        const fill = backgroundOf(element);
        if (fill) {
          into.append(rectangle(x, y, left + inner + right, top + height + bottom, fill, font));
        }
        y += top + down * (height - content.height);
        if (!isFlex(element)) return content.draw(x + left, y, inner, into);
        content.draw(x + left + across * (inner - content.width), y, content.width, into);
      },
    };
  }

  const label = new Element("g");
  column(flow(foreignObject, fontOf(foreignObject), size)).draw(0, 0, size.width, label);
  return label;
}

function isFlex(element: Element): boolean {
  return /flex$/.test(element.styled("display") ?? "") || centringOfGrid(element) !== undefined;
}

/** A grid that only centres its content is laid out as a flex box. */
function centringOfGrid(element: Element): string | undefined {
  if (element.styled("display") !== "grid") return undefined;
  return element.styled("place-items") ?? element.styled("place-content");
}

/** The cell that fills a table, as one is used to centre a label. */
function cellOf(table: Element): Element | undefined {
  if (table.styled("display") !== "table" || table.children.length > 3) return undefined;
  return table.elements.find((child) => child.styled("display") === "table-cell");
}

function isColumn(element: Element): boolean {
  return element.styled("flex-direction") === "column";
}

/** An element's margins or padding, clockwise from the top. */
function edges(element: Element, kind: string, font: Font, room: Size): number[] {
  let sides = ["0", "0", "0", "0"];
  const preset = { name: "margin", value: MARGINS.get(element.name) ?? "0" };
  for (const { name, value } of [preset, ...element.style]) {
    const [top, right = top, bottom = top, left = right] = value.split(/\s+/, 4);
    if (name === kind) sides = [top, right, bottom, left];
    else sides = sides.map((side, index) => name === `${kind}-${SIDES[index]}` ? value : side);
  }
  return sides.map((side) => toPixels(side, room.width, font.size) ?? 0);
}

type Stack = Omit<LayoutBox, "shrinks" | "margins">;

function column(boxes: readonly LayoutBox[]): Stack {
  let height = 0;
  const tops = boxes.map((box, index) => {
    // Adjacent margins collapse.
    const top = height - Math.max(0, Math.min(box.margins[0], boxes[index - 1]?.margins[2] ?? 0));
    height = top + box.height;
    return top;
  });
  return {
    width: boxes.reduce((most, { width }) => Math.max(most, width), 0),
    height,
    draw: (x, y, width, into) => boxes.forEach((box, at) => box.draw(x, y + tops[at], width, into)),
  };
}

function row(boxes: readonly LayoutBox[]): Stack {
  // Bare text in a flex container is one item, however many lines it has.
  if (boxes.every(({ shrinks }) => !shrinks)) return column(boxes);
  return {
    width: boxes.reduce((sum, { width }) => sum + width, 0),
    height: boxes.reduce((most, { height }) => Math.max(most, height), 0),
    draw(x, y, _, into) {
      for (const box of boxes) {
        box.draw(x, y, box.width, into);
        x += box.width;
      }
    },
  };
}

function lineBox({ runs, width, height, baseline }: Line, align: number): LayoutBox {
  const draw: LayoutBox["draw"] = (x, y, room, into) => {
    let start = x + align * (room - width);
    const text = styled("text", { "text-anchor": ["start", "middle", "end"][2 * align] });
    text.attributes.set("x", String(x + align * room)).set("y", String(y + baseline))
      .set("xml:space", "preserve");
    for (const { text: words, font, background } of runs) {
      const { size, family, weight, slant, decoration, colour, opacity, rise, spacing } = font;
      const [top, length] = [y + baseline - rise - 0.92 * size, textWidth(words, font)];
      if (background) into.append(rectangle(start, top, length, 1.15 * size, background, font));
      start += length;
      text.append(
        styled("tspan", {
          "font-size": `${size}px`,
          "font-family": withBrowserFonts(family),
          "font-weight": weight,
          "font-style": slant,
          "text-decoration": decoration,
          "baseline-shift": `${rise}px`,
          "letter-spacing": `${spacing}px`,
          "fill-opacity": String(opacity),
          fill: colour,
        }).append(words),
      );
    }
    into.append(text);
  };
  return { width, height, shrinks: false, margins: [0, 0, 0, 0], draw };
}

function rectangle(
  x: number,
  y: number,
  width: number,
  height: number,
  fill: string,
  { opacity }: Font,
): Element {
  const rect = styled("rect", { fill, "fill-opacity": String(opacity) });
  for (const [name, value] of Object.entries({ x, y, width, height })) {
    rect.attributes.set(name, String(value));
  }
  return rect;
}

/** HTML takes no stroke or fill from the SVG around it. */
function styled(name: string, style: Record<string, string>): Element {
  const element = new Element(name);
  element.style = Object.entries({ stroke: "none", "fill-opacity": "1", ...style })
    .map(([name, value]) => ({ name, value }));
  return element;
}
