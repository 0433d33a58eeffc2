(() => {
  let { plet: version, error } = document.currentScript.dataset;
  const isError = error === "true", key = "plet-scroll:" + location.pathname;
  const styles = page => [...page.querySelectorAll("link[rel~=stylesheet], style")];
  let own = styles(document), events, isReloading;

  // Stored, since a browser forgets the position on the way through an error page.
  const reload = () => {
    isReloading = true;
    history.scrollRestoration = "manual";
    try { if (!isError) sessionStorage[key] = [scrollX, scrollY]; } finally { location.reload(); }
  };
  addEventListener("load", () => {
    addEventListener("pagehide", () => isReloading || (history.scrollRestoration = "auto"));
    if (isError || !sessionStorage[key]) return;
    const [left, top] = sessionStorage[key].split(",");
    sessionStorage.removeItem(key);
    scrollTo({ left, top, behavior: "instant" });
  });

  // The page is fetched again, since the name of a stylesheet may hold its hash.
  const restyle = async () => {
    const reply = await fetch(location.href);
    const fresh = styles(new DOMParser().parseFromString(await reply.text(), "text/html"));
    if (!reply.ok || fresh.length !== own.length) return reload();
    own = own.map((old, index) => {
      const sheet = document.importNode(fresh[index], true);
      if (sheet.href) {
        const url = new URL(sheet.href);
        if (url.origin !== location.origin) return old;
        url.searchParams.set("plet", version);
        sheet.href = url;
      }
      sheet.onload = sheet.onerror = () => old.remove();
      old.after(sheet);
      return sheet;
    });
  };

  // A hidden tab lets go of its connection, of which a browser allows only six.
  const listen = () => {
    events?.close();
    if (document.hidden) return;
    events = new EventSource(location.origin + "/.plet/events?since=" + version);
    events.onmessage = event => {
      version = event.lastEventId;
      event.data === "css" && !isError ? restyle().catch(reload) : reload();
    };
  };
  document.addEventListener("visibilitychange", listen);
  listen();
})();
