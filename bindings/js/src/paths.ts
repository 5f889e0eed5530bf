// Between the paths of files and addresses.

export function escapePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}

export function unescapePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** The path of an address, without the first `/`. */
export function pathOf(url: URL): string {
  return unescapePath(url.pathname.slice(1));
}
