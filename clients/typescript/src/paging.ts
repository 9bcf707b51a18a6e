export type Page<Item> = { data: Item[]; meta: { nextCursor?: string | null } };

/** Every item of a list. A page is fetched only when the one before it is used up. */
export async function* paginate<Item>(
  fetchPage: (cursor: string | undefined) => Promise<Page<Item>>,
): AsyncGenerator<Item, void> {
  let cursor: string | undefined;
  do {
    const { data, meta } = await fetchPage(cursor);
    yield* data;
    cursor = meta.nextCursor ?? undefined;
  } while (cursor);
}
