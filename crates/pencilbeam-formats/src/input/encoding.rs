//! Guessing the encoding of bytes that have no byte order mark.
//!
//! `chardetng` is made for whole pages, and is often wrong on two or three names. So each encoding also gets a score
//! from the unlikely ("odd") and the frequent characters that it decodes to.

use std::ops::RangeInclusive;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How many bytes of non-ASCII words are examined.
const SAMPLE_BYTES: usize = 16 << 10;
/// A malformed byte sequence counts as this many odd characters.
const MALFORMED: isize = 3;
/// The score for an odd character, for a frequent one, and for being `chardetng`'s choice.
const ODD: isize = -3;
const FREQUENT: isize = 2;
const DETECTED: isize = 3;
/// Other encodings do not give this many UTF-8 characters for each malformed one by chance.
const SURELY_UTF_8: usize = 8;

/// An encoding of Chinese, Japanese or Korean.
struct Cjk {
    encoding: &'static Encoding,
    /// The codes of its punctuation and kana, and of the characters that its standard lists as common.
    common: [RangeInclusive<u16>; 2],
    /// Characters that names of rooms and devices often have. Text in the wrong encoding seldom hits them.
    frequent: &'static str,
}

static CJK: [Cjk; 5] = [
    Cjk { encoding: GBK, common: [0xa1a1..=0xa3fe, 0xb0a1..=0xd7f9], frequent: SIMPLIFIED },
    Cjk { encoding: SHIFT_JIS, common: [0x8140..=0x8396, 0x889f..=0x9872], frequent: JAPANESE },
    Cjk { encoding: EUC_KR, common: [0xa1a1..=0xa3fe, 0xb0a1..=0xc8fe], frequent: KOREAN },
    Cjk { encoding: BIG5, common: [0xa140..=0xa343, 0xa440..=0xc67e], frequent: TRADITIONAL },
    Cjk { encoding: EUC_JP, common: [0xa1a1..=0xa5f6, 0xb0a1..=0xcfd3], frequent: JAPANESE },
];

const SIMPLIFIED: &str = "一二三四五甲乙上下左右前后东西南北中内外大小主号室厅房楼层间门窗桌台床墙区场馆廊厨卧客书办公会议教实验\
                          电视脑机器手耳屏幕显示投影打印摄像头笔记本线路链接入点终端基站发射收送天无网络用户设备服务测试数据频名称";
const TRADITIONAL: &str = "一二三四五甲乙上下左右前後東西南北中內外大小主號室廳房樓層間門窗桌台床牆區場館廊廚臥客書辦公會議教實驗\
                           電視腦機器手耳螢幕顯示投影印表攝像頭筆記本線路鏈接入點終端基站地發射收送天無網用戶設備服務測試資料頻名稱";
const JAPANESE: &str = "一二三四五上下左右前後東西南北中内外大小主号室階間口窓机台床壁区場館廊居寝客書部屋所事務会議教実験研究\
                        電話機器親子画面表示映像装置線回路接続点端末基地局送受信無通用試測定名のアイクスタテトドビプラリルレンー";
const KOREAN: &str = "가간강거결고공과관교구국기나남내노니다단대도동드디라러로론루르리링마말망면모무문미바방버복본부북비사상서선\
                      세소송수스시신실아안앞어에연오외용우원유의이인일자장전접정제주중지책층치침카컴크터테통트파폰퓨프피하험호화회";

/// The likeliest encoding. In UTF-16, ASCII characters put zeros in every other byte.
pub fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = || bytes.as_chunks::<2>().0.iter().take(512);
    let zeros = |side: usize| pairs().filter(|pair| pair[side] == 0).count();
    let many = pairs().count() / 4;
    match (zeros(0), zeros(1)) {
        (first, second) if second > first.max(many) => UTF_16LE,
        (first, _) if first > many => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => {
            let (encoding, oddities) = code_page(&sample(bytes));
            if is_mostly_utf8(bytes, if oddities == 0 { SURELY_UTF_8 } else { 1 }) { UTF_8 } else { encoding }
        }
    }
}

/// Whether there are at least `ratio` valid non-ASCII characters for each malformed sequence.
pub(super) fn is_mostly_utf8(bytes: &[u8], ratio: usize) -> bool {
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += usize::from(!chunk.invalid().is_empty());
    }
    sound / ratio >= stray
}

/// The first words that are not ASCII. No encoding here has a byte under `0` inside a character.
fn sample(bytes: &[u8]) -> Vec<u8> {
    let words = bytes.split(|&byte| byte < b'0').filter(|word| !word.is_ascii());
    words.flat_map(|word| word.iter().chain(b" ")).copied().take(SAMPLE_BYTES).collect()
}

/// The likeliest code page, and how many odd characters it gives.
fn code_page(sample: &[u8]) -> (&'static Encoding, isize) {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    let detected = detector.guess(None, Utf8Detection::Deny);
    let judge = |cjk: &Cjk| {
        let text = characters(cjk.encoding, sample);
        let frequent = text.iter().filter(|&&c| cjk.frequent.contains(c)).count() as isize;
        let odd = cjk.oddities(&text);
        (cjk.encoding, odd, ODD * odd + FREQUENT * frequent + DETECTED * isize::from(cjk.encoding == detected))
    };
    let western = western_oddities(&characters(WINDOWS_1252, sample));
    match CJK.iter().rev().map(judge).max_by_key(|&(_, _, weight)| weight) {
        Some((encoding, odd, _)) if odd < western => (encoding, odd),
        _ => (WINDOWS_1252, western),
    }
}

fn characters(encoding: &'static Encoding, sample: &[u8]) -> Vec<char> {
    encoding.decode_without_bom_handling(sample).0.chars().collect()
}

impl Cjk {
    fn oddities(&self, text: &[char]) -> isize {
        let oddity = |pair: &[char]| match pair[0] {
            c if c.is_ascii() => 0,
            char::REPLACEMENT_CHARACTER => MALFORMED,
            // An accented letter and the next one can pass for a character, in the middle of a Western word.
            c => isize::from(!self.is_common(c)) + isize::from(pair[1].is_ascii_lowercase()),
        };
        text.windows(2).map(oddity).sum()
    }

    fn is_common(&self, c: char) -> bool {
        let [lead, trail] = *self.encoding.encode(c.encode_utf8(&mut [0; 4])).0 else { return false };
        // GBK and EUC-KR keep rare characters between their rows of common ones.
        let is_extension = trail < 0xa1 && [GBK, EUC_KR].contains(&self.encoding);
        !is_extension && self.common.iter().any(|codes| codes.contains(&u16::from_be_bytes([lead, trail])))
    }
}

/// Western text has its accented letters one or two at a time, and its signs at the ends of words.
fn western_oddities(text: &[char]) -> isize {
    let is_letter = |c: char| c.is_alphabetic() && !"ªºµ".contains(c);
    let is_accented = |c: char| !c.is_ascii() && is_letter(c);
    let is_sign = |c: char| !c.is_ascii() && !is_letter(c) && !"\u{a0}‘’“”„«»–—…".contains(c);
    let is_odd = |window: &&[char]| match **window {
        [_, _, c] if c.is_ascii() => false,
        [_, _, c] if c.is_control() || "ƒ†‡ˆ‰‹›˜‚¤¦¨¬¯¸¶\u{ad}".contains(c) => true,
        [_, b, c] if b == c && !is_letter(c) => false,
        [a, b, c] if is_accented(c) => {
            (is_accented(a) && is_accented(b))
                || (is_sign(b) && !"¿¡".contains(b))
                || (b.is_lowercase() && c.is_uppercase())
        }
        [_, b, c] => (is_sign(b) || is_accented(b)) && is_sign(c),
        _ => false,
    };
    [&[' '; 2], text].concat().windows(3).filter(is_odd).count() as isize
}
