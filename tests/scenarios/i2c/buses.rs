//! Tests chips that share an I2C bus, I2C muxes, and the numbers that buses get.

use crate::{
    scenarios,
    support::fixture::{board, compare, Fixture},
    Suite,
};
use anyhow::Result;
use panel::MS;
use xtask::board::{Board, Node};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Ours: displays_write_at_once_on_one_bus_and_behind_muxes);
    scenarios!(suite, Project: an_address_is_used_once, with_no_driver_buses_have_the_boards_numbers,
        a_mux_without_a_model_gets_a_note);
}

fn backpack(name: &str, address: u8) -> String {
    format!(
        "{name}@{address:x} {{ compatible = \"hit,hd44780-pcf8574\"; reg = <{address}>;
        display-width-chars = <20>; display-height-chars = <4>; }};"
    )
}

/// Returns the node of a mux at `address`. Each of `channels` is a channel's number and the nodes
/// on that channel.
fn mux(compatible: &str, address: u8, channels: &[(u8, String)]) -> String {
    let channel =
        |(number, nodes): &(u8, String)| format!("i2c@{number} {{ reg = <{number}>; {nodes} }};");
    format!(
        "mux@{address:x} {{ compatible = \"{compatible}\"; reg = <{address}>;
        reset-gpios = <&gpio 4 GPIO_ACTIVE_LOW>; {} }};",
        channels.iter().map(channel).collect::<String>()
    )
}

/// Returns the board that has a backpack at 0x27 on `&i2c1`, with these `nodes` on the same bus.
fn beside_a_backpack(nodes: &str) -> Board {
    board("20x4-backpack").and(&format!("&i2c1 {{ {nodes} }};"))
}

/// Returns a device tree with only `board` on it, or the rig's reason for refusing that board.
fn mount(fixture: &Fixture, board: &Board) -> Result<Node> {
    let mut tree = Node::new("", "rig,board");
    board.mount(&fixture.rig.toolbox, &fixture.rig.kernel.source, &mut tree)?;
    Ok(tree)
}

fn displays_write_at_once_on_one_bus_and_behind_muxes(fixture: &Fixture) -> Result<()> {
    let inner = mux("nxp,pca9544", 0x71, &[(2, backpack("nested", 0x3f))]);
    let channels = [
        (0, backpack("left", 0x3f)),
        (7, backpack("right", 0x3f)),
        (3, inner),
    ];
    let nodes = backpack("beside", 0x26) + &mux("nxp,pca9548", 0x70, &channels);
    let names = ["display", "beside", "left", "right", "nested"];

    fixture.on(beside_a_backpack(&nodes), |lcd| {
        let on_the_first_bus = lcd.sh("cd /sys/bus/i2c/devices; echo 0-*; cd /")?;
        assert_eq!(on_the_first_bus, "0-0026 0-0027 0-0070\n");
        // A program cannot use an address that the driver holds.
        lcd.fails("i2cget -y 0 0x26", "busy");

        // Each display gets three frames, and in the last one its node's name on every row.
        lcd.sh(r#"echo >/dev/rig-mark
            for lcd in /sys/class/misc/lcd*; do
                name=$(cat $lcd/device/of_node/name)
                for row in 01234567890123456789 ABCDEFGHIJKLMNOPQRST "$(printf %-20s $name)"; do
                    printf '\33[H%s\n%s\n%s\n%s' "$row" "$row" "$row" "$row"
                done >/dev/${lcd##*/} &
            done; wait; echo >/dev/rig-mark"#)?;
        assert_eq!(lcd.circuit.panels.len(), names.len());
        for (panel, name) in lcd.circuit.panels.iter().zip(names) {
            compare(panel, &[name; 4])?;
        }

        let [start, end] = lcd.take_marks()[..].try_into()?;
        let mut arrivals = Vec::new();
        for (index, panel) in lcd.circuit.panels.iter().enumerate() {
            let written = panel.trace.iter().filter(|traced| traced.time > start);
            arrivals.extend(written.map(|traced| (traced.time, index)));
        }
        arrivals.sort();
        let turns = arrivals.chunk_by(|a, b| a.1 == b.1).count();
        assert!(turns > 6 * names.len(), "only {turns} turns on the bus");
        // An instruction is four bytes of nine clocks each, and the bus carries one instruction at
        // a time, at 100 clocks in a millisecond.
        let on_the_wire = arrivals.len() as u64 * 36 * MS / 100;
        assert!(end - start > on_the_wire, "{} ns", end - start);
        Ok(())
    })
}

fn an_address_is_used_once(fixture: &Fixture) -> Result<()> {
    let second = backpack("second", 0x27);
    let behind = |channel, node: &str| mux("nxp,pca9546", 0x70, &[(channel, node.to_owned())]);
    let clock = |address| format!("rtc {{ compatible = \"maxim,ds1307\"; reg = <{address}>; }};");
    let other_label = board("20x4-backpack").and(&format!("&i2c_arm {{ {second} }};"));
    let taken = "display@27: reg: second@27 has the address 0x27 too, on the same bus";
    for (board, said) in [
        (beside_a_backpack(&second), taken),
        (other_label, taken),
        (beside_a_backpack(&behind(1, &second)), taken),
        (beside_a_backpack(&clock(0x27)), "rtc has the address 0x27"),
        (
            beside_a_backpack(&(clock(0x70) + &behind(1, &backpack("far", 0x20)))),
            "mux@70: reg: rtc has the address 0x70",
        ),
        (
            beside_a_backpack(&behind(4, &backpack("far", 0x20))),
            "mux@70: i2c@4: reg: must be a number from 0 to 3",
        ),
    ] {
        let error = format!("{:#}", mount(fixture, &board).map(drop).expect_err(said));
        assert!(error.contains(said), "{said}: {error}");
    }
    let disabled = second.replace("reg =", "status = \"disabled\"; reg =");
    mount(fixture, &beside_a_backpack(&disabled)).map(drop)
}

fn with_no_driver_buses_have_the_boards_numbers(fixture: &Fixture) -> Result<()> {
    let at = |address| backpack("lcd", address);
    let board = board("20x4-backpack").and(&format!(
        "&ddc {{ {} }}; &main_i2c4 {{ {} }}; &wkup_i2c4 {{ {} }}; &i2c_vc {{ {} }};
        / {{ aliases {{ i2c9 = &i2c5; }}; i2c5: i2c@5000 {{ {} }}; i2c6: i2c@6000 {{ {} }}; }};",
        at(0x22),
        at(0x24),
        at(0x23),
        at(0x20),
        at(0x29),
        at(0x26),
    ));
    fixture.on(board.without_driver(), |lcd| {
        for (bus, address) in [
            (0, 20),
            (1, 27),
            (2, 22),
            (3, 23),
            (4, 24),
            (6, 26),
            (9, 29),
        ] {
            let found = lcd.sh(&format!(
                "i2cdetect -y {bus} 0x20 0x2f | sed -n 's/^20://p' | tr -dc 0-9a-fU"
            ))?;
            assert_eq!(found, address.to_string(), "bus {bus}");
        }
        lcd.sh("! grep hd44780 /proc/modules").map(drop)
    })
}

fn a_mux_without_a_model_gets_a_note(fixture: &Fixture) -> Result<()> {
    let unknown = mux("lltc,ltc4306", 0x44, &[(0, backpack("far", 0x20))]);
    let remarks =
        beside_a_backpack(&unknown).review(&fixture.rig.toolbox, &fixture.rig.kernel.source)?;
    let note = "the rig has no model of mux@44, and makes each channel a bus of its own";
    assert!(
        matches!(&remarks[..], [remark] if remark.ends_with(note)),
        "{remarks:?}"
    );
    Ok(())
}
