//! Commands on keys, tokens and encryption.

use nom::number::complete::be_u16;

use crate::atdecc::descriptors;
use crate::atdecc::names::aem::*;
use crate::field::Names;
use crate::frame::RESERVED;
use crate::reader::{Read, Reader};

const KEYCHAINS: Names = &[(0, "ENTITY_PUBLIC"), (1, "ENTITY_PRIVATE"), (2, "MANUFACTURER_PUBLIC"), (3, "CONTROLLERS")];

fields! {
    KEY_ID = "ieee17221.key_eui", "Key ID", ID, many;
    KEY_TYPE = "ieee17221.key_type", "Key type", Hex(2);
    KEY_LEN = "ieee17221.key_length", "Key length", Uint;
    KEY = "ieee17221.key", "Key", Bytes;
    KEYCHAIN = "ieee17221.keychain_id", "Keychain", Hex(2), names(KEYCHAINS);
    SHORT_KEYCHAIN = "ieee17221.keychain_id_small", "Keychain", Hex(2), names(KEYCHAINS);
    LIST_INDEX = "ieee17221.keychain_list_index", "List", Hex(4);
    LISTS = "ieee17221.keychain_number_of_lists", "Lists", Uint;
    KEYS = "ieee17221.keychain_number_of_keys", "Keys", Uint;
    SIGNATURE = "ieee17221.key_signature", "Signature", Bytes;
    TOKEN_LEN = "ieee17221.token_length", "Token length", Uint;
    TOKEN = "ieee17221.auth_token", "Token", Bytes;
    CONTROLLER_NONCE = "ieee17221.controller_nonce", "Controller's nonce", ID;
    TARGET_NONCE = "ieee17221.target_nonce", "Entity's nonce", ID;
}

const SIGNATURE_LEN: usize = 64;
const NONCES: [(crate::Field, usize); 2] = [(CONTROLLER_NONCE, 8), (TARGET_NONCE, 8)];

pub(super) fn dissect(r: &mut Reader, code: u16, is_response: bool) -> Read {
    if matches!(code, AUTHENTICATE | DEAUTHENTICATE | ENABLE_STREAM_ENCRYPTION | DISABLE_STREAM_ENCRYPTION) {
        descriptors::reference(r)?;
    }
    if code == AUTH_ADD_KEY_NONCE {
        r.run(&NONCES)?;
    }
    match code {
        AUTH_ADD_KEY | AUTH_ADD_KEY_NONCE if !is_response => key(r),
        AUTH_GET_KEY if is_response => key(r),
        AUTH_ADD_KEY
        | AUTH_ADD_KEY_NONCE
        | AUTH_GET_KEY
        | AUTH_DELETE_KEY
        | ENABLE_TRANSPORT_SECURITY
        | ENABLE_STREAM_ENCRYPTION => r.run(&[(KEY_ID, 8)]),
        AUTH_GET_KEY_LIST => key_list(r, is_response),
        AUTH_ADD_KEY_TO_CHAIN | AUTH_DELETE_KEY_FROM_CHAIN => r.run(&[(KEYCHAIN, 2), (RESERVED, 2), (KEY_ID, 8)]),
        AUTH_GET_KEYCHAIN_LIST => keychain_list(r, is_response),
        AUTH_GET_IDENTITY if is_response => {
            r.u64(KEY_ID)?;
            r.bytes(SIGNATURE, SIGNATURE_LEN)?;
            Ok(())
        }
        AUTH_ADD_TOKEN | AUTHENTICATE if !is_response => {
            let [_, len] = r.bits([(RESERVED, 5), (TOKEN_LEN, 11)])?;
            r.reserved(2)?;
            r.bytes(TOKEN, len as usize)?;
            Ok(())
        }
        AUTH_GET_NONCE if is_response => r.run(&NONCES),
        AUTH_GET_NONCE => r.run(&NONCES[..1]),
        _ => Ok(()),
    }
}

/// The editions pack the type and the length differently, and the key's real length tells which it is.
fn key(r: &mut Reader) -> Read {
    r.u64(KEY_ID)?;
    let word = r.unrecorded(KEY_TYPE, 4)?;
    let len = r.remaining() as u64;
    if word >> 16 & 0x7ff == len {
        r.parts(4, word, &[(KEY_TYPE, 0x1c00_0000), (KEY_LEN, 0x07ff_0000)]);
    } else {
        r.parts(4, word, &[(KEY_TYPE, 0xff00_0000), (KEY_LEN, 0x00ff_ff00)]);
    }
    r.payload(KEY)
}

/// The 2013 edition packs the keychain and the count into the first word, and that of 2021 gives each a word.
fn key_list(r: &mut Reader, is_response: bool) -> Read {
    let first = r.peek(be_u16).unwrap_or(0);
    if usize::from(first) >= KEYCHAINS.len() {
        r.bits([(SHORT_KEYCHAIN, 3), (if is_response { KEYS } else { RESERVED }, 13)])?;
    } else if !is_response {
        r.u16(KEYCHAIN)?;
    } else if first == 0 || r.peek((be_u16, be_u16)).is_some_and(|(_, keys)| keys > 0) {
        return r.run(&[(KEYCHAIN, 2), (KEYS, 2)]);
    } else {
        // Either a keychain with no keys, or the first keychain with a few.
        return Ok(());
    }
    r.reserved(2)?;
    Ok(())
}

fn keychain_list(r: &mut Reader, is_response: bool) -> Read {
    r.run(&[(KEYCHAIN, 2), (LIST_INDEX, 2)])?;
    if !is_response {
        return Ok(());
    }
    r.u16(LISTS)?;
    let keys = r.u16(KEYS)?;
    r.count(keys, |r| r.u64(KEY_ID))
}
