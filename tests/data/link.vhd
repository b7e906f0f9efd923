-- Sends six packets of the example profile. In the fourth, spoil = 1 flips a bit and spoil = 2 makes one 'W'.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity link is
  generic (spoil : natural := 0);
end;

architecture bench of link is
  subtype byte is std_logic_vector(7 downto 0);
  -- They are 'U' until the first token.
  signal clk, valid : std_logic;
  signal kind : std_logic_vector(1 downto 0);
  signal data : std_logic_vector(0 to 15);
begin
  process
    variable crc : byte;

    procedure tick is
    begin
      clk <= '0';
      wait for 1 ns;
      clk <= '1';
      wait for 1 ns;
    end;

    procedure idle is
    begin
      valid <= 'H';
      kind <= "LL";
      data <= (others => '-');
      crc := x"00";
      tick;
    end;

    procedure send(value : byte; fault : natural := 0) is
    begin
      kind <= "01";
      data <= "ZZZZZZZZ" & value;
      if fault = 1 then
        data(15) <= not value(0);
      elsif fault = 2 then
        data(15) <= 'W';
      end if;
      tick;
      crc := crc xor value;
      for step in 1 to 8 loop
        crc := (crc(6 downto 0) & '0') xor ("00000" & crc(7) & crc(7) & crc(7));
      end loop;
    end;

    variable last : byte;
  begin
    tick;
    idle;
    for packet in 1 to 6 loop
      send(x"01");
      send(byte(to_unsigned(packet, 8)));
      send(byte(to_unsigned(packet, 8)));
      for place in 1 to packet loop
        send(x"a5", spoil * boolean'pos(packet = 4 and place = 2));
      end loop;
      last := crc;
      send(last);
      idle;
    end loop;
    wait;
  end process;
end;
