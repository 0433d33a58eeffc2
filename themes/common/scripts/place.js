// Shows the reader's place: the section in the table of contents, and the page in the sidebar.

/**
 * Scrolls only the list that holds `link`, and only if the link is out of sight.
 * @param {Element | null | undefined} link
 */
function keepInSight(link) {
  const list = link?.closest(".rail, .sidebar");
  if (!link || !list) return;
  const [inner, outer] = [link.getBoundingClientRect(), list.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) list.scrollTop += inner.top - outer.top - outer.height / 2;
}

export function followReader() {
  const sidebar = document.querySelector(".sidebar");
  const showPage = () => keepInSight(sidebar?.querySelector("[aria-current=page]"));
  sidebar?.addEventListener("toggle", showPage);
  showPage();

  const links = [...document.querySelectorAll(".rail a")];
  const headings = links.map(link => document.getElementById(decodeURIComponent(link.getAttribute("href") ?? "").slice(1)));
  const showSection = () => {
    const tops = headings.map(heading => (heading?.offsetParent ? heading.getBoundingClientRect().top : Infinity));
    // The last sections may be too short ever to reach the top of the window.
    const isAtEnd = scrollY > 0 && scrollY + innerHeight >= document.documentElement.scrollHeight - 2;
    const target = headings.findIndex((heading, at) => heading?.matches(":target") && tops[at] >= 0);
    const current = isAtEnd && target >= 0 ? target : tops.findLastIndex(top => top < (isAtEnd ? innerHeight : 140));
    links.forEach((link, at) => (link.ariaCurrent = at === current ? "location" : null));
    keepInSight(links[current]);
  };
  if (links.length > 0) {
    addEventListener("scroll", showSection, { passive: true });
    addEventListener("hashchange", showSection);
    showSection();
  }
}
