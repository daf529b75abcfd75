use super::*;

fn read(body: &str) -> std::result::Result<Show, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("day.toml");
    std::fs::write(&path, format!("version = 1\n{body}")).unwrap();
    Show::read(&Reader::default(), &path).map_err(|error| error.to_string())
}

#[test]
fn a_show_of_version_1_opens_whole() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/samples");
    let show = Show::read(&Reader::default(), &folder.join("show-v1.toml")).unwrap();
    assert_eq!(show.names().collect::<Vec<_>>(), ["Lobby", "Comets", "3"]);
    let [lobby, comets, last] = &show.cues[..] else { unreachable!() };
    assert_eq!(lobby.scenes, [folder.join("lobby.toml"), folder.join("logo.glb")]);
    assert_eq!((lobby.camera.as_deref(), lobby.plays, lobby.next), (Some("tour"), Plays::Forever, 1));
    assert_eq!((lobby.fade_in, lobby.fade_out, lobby.duration, lobby.then), (2.0, 2.0, Some(90.0), Then::Wait));
    assert_eq!((comets.fade_in, comets.fade_out, comets.plays, comets.next), (0.5, 4.0, Plays::Times(2), 0));
    assert_eq!(comets.times[1], TimeOfDay { hour: 14, minute: 30, second: 15 });
    assert_eq!((&comets.days[..], comets.then), (&[Weekday::Saturday, Weekday::Sunday][..], Then::Follow));
    assert_eq!(comets.film.as_ref().unwrap().video.as_deref(), Some(Path::new("comets.mp4")));
    assert_eq!((last.next, last.plays, last.fade_in), (0, Plays::Times(1), 0.0));
}

#[test]
fn a_name_comes_before_a_number() {
    let show = read("[[cue]]\nname = '2'\n[[cue]]\nname = 'b'\n[[cue]]\nname = 'c'").unwrap();
    assert_eq!(
        ["2", "3", "b", "0", "4", ""].map(|name| show.find(name)),
        [Some(0), Some(2), Some(1), None, None, None]
    );
}

#[test]
fn the_next_cue_is_given_by_name_or_by_number() {
    let show = read("[[cue]]\nname = 'a'\nnext = 3\n[[cue]]\nnext = 'a'\n[[cue]]\nname = 'c'\nnext = '2'").unwrap();
    assert_eq!(show.cues.iter().map(|cue| cue.next).collect::<Vec<_>>(), [2, 0, 1]);
    assert!(read("[[cue]]\nnext = 2").unwrap_err().contains("there is no cue \"2\""));
}

#[test]
fn mistakes_are_named_with_their_line_and_fix() {
    let cases = [
        ("cue = []", "0 cues"),
        ("[[cues]]", "did you mean \"cue\""),
        ("[[cue]]\n[[cue]]\nname = '1'", "day.toml:3: two cues are named \"1\""),
        ("[[cue]]\nname = ''", "cannot be a cue's name"),
        ("[[cue]]\nname = 'Dawn'\nnext = 'dawm'", "did you mean \"Dawn\""),
        ("[[cue]]\nat = '24:00'", "day.toml:3: this is not a time of day"),
        ("[[cue]]\nat = '2:30 pm'", "24-hour clock"),
        ("[[cue]]\nat = [14:30:00]", "in quotes"),
        ("[[cue]]\nat = 14:30:00", "in quotes"),
        ("[[cue]]\ndays = ['monday']", "times with `at`"),
        ("[[cue]]\nat = '9:00'\ndays = ['sat']", "did you mean \"saturday\""),
        ("[[cue]]\nloop = 0", "how many times"),
        ("[[cue]]\nfade = -1", "from 0 up"),
        ("[[cue]]\nduration = nan", "out of range"),
        ("[[cue]]\nthen = 'folow'", "did you mean \"follow\""),
    ];
    for (body, words) in cases {
        let error = read(body).unwrap_err();
        assert!(error.contains(words), "{body}: {error}");
    }
}
