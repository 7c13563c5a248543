const PAINTS = {
  silver: { light: "#e6e9ee", dark: "#98a1b0" },
  black: { light: "#5b6070", dark: "#23252d" },
  green: { light: "#93d3b2", dark: "#2c7a5b" },
  purple: { light: "#c3abf5", dark: "#6541c0" },
};

const SHAPES = {
  phone: `
    <rect x="170" y="60" width="140" height="280" rx="26" fill="url(#paint)" transform="translate(38 -10)"/>
    <rect x="294" y="64" width="40" height="72" rx="20" fill="#000" opacity=".25"/>
    <g fill="#14151a" stroke="#fff6" stroke-width="2"><circle cx="314" cy="84" r="12"/><circle cx="314" cy="116" r="12"/></g>
    <rect x="62" y="70" width="140" height="280" rx="26" fill="#14151a" stroke="url(#paint)" stroke-width="5"/>
    <rect x="70" y="78" width="124" height="264" rx="19" fill="url(#paint)"/>
    <path d="M70 240q31-50 62 0t62 0M70 265q31-50 62 0t62 0M70 290q31-50 62 0t62 0" fill="none" stroke="#fff7" stroke-width="5"/>
    <rect x="113" y="87" width="38" height="11" rx="5.5" fill="#14151a"/>`,
  headphones: `
    <path d="M95 240v-50a105 105 0 0 1 210 0v50" fill="none" stroke="url(#paint)" stroke-width="22"/>
    <g fill="#14151a"><rect x="105" y="200" width="42" height="125" rx="21"/><rect x="253" y="200" width="42" height="125" rx="21"/></g>
    <g fill="url(#paint)"><rect x="66" y="208" width="58" height="109" rx="26"/><rect x="276" y="208" width="58" height="109" rx="26"/></g>`,
  watch: `
    <rect x="158" y="45" width="84" height="310" rx="28" fill="url(#paint)"/>
    <rect x="278" y="186" width="18" height="28" rx="6" fill="url(#paint)"/>
    <circle cx="200" cy="200" r="80" fill="#14151a" stroke="url(#paint)" stroke-width="10"/>
    <circle cx="200" cy="200" r="62" fill="none" stroke="#fff8" stroke-width="8" stroke-dasharray="2 30.46"/>
    <path d="M172 178l28 22 38-34" fill="none" stroke="#fff" stroke-width="6" stroke-linecap="round" stroke-linejoin="round"/>`,
};

const CAMERAS = { front: "scale(1)", angle: "rotate(-14 200 200)", close: "translate(-260 -50) scale(1.8)" };

/** A colour that products come in. */
export type Paint = keyof typeof PAINTS;
/** A kind of product that can be drawn. */
export type Shape = keyof typeof SHAPES;
/** A way to look at a product. */
export type View = keyof typeof CAMERAS;

/** Every view, in a gallery's order. */
export const VIEWS = Object.keys(CAMERAS) as View[];

/** Where the shop serves a drawing. */
export function imageUrl(shape: Shape, paint: Paint, view: View): string {
  return `/images/${shape}-${paint}-${view}.svg`;
}

/** Every drawing as SVG, by its address. */
export const DRAWINGS: ReadonlyMap<string, string> = new Map(
  (Object.keys(SHAPES) as Shape[]).flatMap((shape) =>
    (Object.keys(PAINTS) as Paint[]).flatMap((paint) =>
      VIEWS.map((view) => [imageUrl(shape, paint, view), draw(shape, paint, view)] as const)
    )
  ),
);

function draw(shape: Shape, paint: Paint, view: View): string {
  const { light, dark } = PAINTS[paint];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 400">
  <linearGradient id="paint" x2="1" y2="1"><stop stop-color="${light}"/><stop offset="1" stop-color="${dark}"/></linearGradient>
  <rect width="400" height="400" fill="${light}" opacity=".2"/>
  <g transform="${CAMERAS[view]}">${SHAPES[shape]}</g>
</svg>`;
}
