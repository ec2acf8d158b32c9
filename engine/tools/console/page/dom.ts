/** An element of index.html. */
export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no element "${id}".`);
  return found as Kind;
}

/** A new element. Strings among the children stay text. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Leaves a live region alone when its text is the same, which a screen reader would repeat. */
export function setStatus(id: string, text: string): void {
  const region = byId(id);
  if (region.textContent !== text) region.textContent = text;
}

/** What is typed in a field, with single spaces and no control characters. */
export function typedIn({ value }: HTMLInputElement): string {
  return value.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** As `replaceChildren`, but a child that stays is not touched, so it keeps its focus and its layout. */
export function setChildren(parent: Element, children: readonly Node[]): void {
  const wanted = new Set(children);
  for (const child of [...parent.childNodes]) if (!wanted.has(child)) child.remove();
  let next = parent.firstChild;
  for (const child of children) {
    if (child === next) next = next.nextSibling;
    else parent.insertBefore(child, next);
  }
}
