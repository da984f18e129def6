//! Tests which display sizes fit a controller, and how far the cursor can move on each.

use lcd::{
    geometry::{Geometry, Layout::*, Misfit::*},
    text::{charset::Charset, rom::Mask},
    wanted::{backlight::Backlight, console::Console},
};

#[test]
fn shapes_that_do_not_fit_are_told_why() {
    for (columns, rows, buffer, layout, misfit) in [
        (16, 2, None, SplitRow, Some(CannotSplit)),
        (15, 1, None, SplitRow, Some(CannotSplit)),
        (16, 1, Some(16), SplitRow, Some(CannotSplit)),
        (64, 1, Some(64), Plain, None),
        (41, 2, Some(41), Plain, Some(TooWide)),
        (21, 4, None, Plain, Some(TooWide)),
        (16, 4, Some(25), Plain, Some(BufferTooWide)),
        (16, 4, Some(24), Plain, None),
    ] {
        let found = Geometry::new(columns, rows, buffer, layout).err();
        assert_eq!(found, misfit, "{columns}x{rows}, {buffer:?}");
    }
}

#[test]
fn the_cursor_stops_at_the_end_of_the_buffer_or_the_line() {
    for (rows, buffer, address) in [(2, None, 39), (2, Some(64), 39), (1, Some(64), 63)] {
        let (geometry, mut console) = (
            Geometry::new(16, rows, buffer, Plain).unwrap(),
            Console::UNSET,
        );
        console.set_up(geometry, Mask::A00, Charset::Raw, Backlight::new(1, 1));
        console.write(b"\x1b[LC\x1b[Lx99;", 0);
        console.commit(0);
        assert_eq!(console.frame(0).images[0].cursor, Some(address));
    }
}
